from fxgen.sim.mutation.c import c_mutants
from fxgen.sim.mutation.verilog import verilog_mutants

VERILOG = """
module m (input wire clk, input wire rst, input wire go, input wire signed [7:0] a, output wire [11:0] y);
    reg signed [11:0] total;  // a + b
    reg turn;
    wire sink = &{1'b0, a[0]};
    always @(posedge clk)
        if (rst) begin
            total <= 12'd0;
        end else if (go && turn) begin
            total <= {a[7], a, 3'b0} - 12'h01a;
        end
    always @(posedge clk) turn <= !turn;
    assign y = total;
endmodule
"""
C = """
#include <stdint.h>
#if A + 1
#define BIAS 8
#endif
void f_init(f_t *s) { s->at[0] = 0; } /* 1 + 2 */
int f(f_t *s, int x) { int32_t sum = x * 21 >> 4; s->last = x; if (x && sum) { return -sum; } return 0x10; }
"""


def mutated(mutants, text, kind):
    return ["".join(mutant.apply(text).split()) for mutant in mutants if mutant.kind == kind]


def test_each_kind_of_fault_is_planted_in_verilog():
    mutants = verilog_mutants(VERILOG)
    for kind, fragments in {
        "sign": ["3'b0}+12'h01a"],
        "constant": ["total<=12'd1;", "-12'h1b;"],
        "shift": ["{a[6],a,", "a,4'b0}"],
        "width": ["assigny=total__mutant;assigntotal__mutant={total[10],total[10:0]};"],
        "register": ["assigntotal__mutant={a[7],a,3'b0}-12'h01a;"],
        "enable": ["if(1'b1&&turn)", "if(go&&1'b1)"],
        "reset": ["if(rst)begin;end", "if(1'b0)"],
    }.items():
        texts = mutated(mutants, VERILOG, kind)
        assert len(texts) == len(fragments), kind
        assert all(any(fragment in text for text in texts) for fragment in fragments), kind


def test_each_kind_of_fault_is_planted_in_c():
    mutants = c_mutants(C)
    for kind, fragments in {
        "sign": ["returnsum;"],
        "constant": ["BIAS9", "at[1]", "at[0]=1", "x*20", "return0x11"],
        "shift": [">>5"],
        "width": ["int16_tsum"],
        "register": [">>4;;if"],
        "enable": ["if(1&&sum)", "if(x&&1)"],
        "reset": ["(f_t*s){;}"],
    }.items():
        texts = mutated(mutants, C, kind)
        assert len(texts) == len(fragments), kind
        assert all(any(fragment in text for text in texts) for fragment in fragments), kind
