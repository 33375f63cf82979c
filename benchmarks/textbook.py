"""The two filters that an engineer would write by hand: `*` by constants, and every sum as wide as the last."""

from jinja2 import Template

_MODULE = Template("""\
module {{ name }} (
    input wire clk, input wire rst,
    input wire signed [15:0] in_data, input wire in_valid,
    output reg signed [15:0] out_data, output wire out_valid
);
    reg [{{ latency }}:1] valid;
    always @(posedge clk) valid <= rst ? 0 : {valid[{{ latency - 1 }}:1], in_valid};
    assign out_valid = valid[{{ latency }}];
{% for line in body %}
    {{ line }}
{%- endfor %}

    wire signed [{{ bits - 1 }}:0] rounded = ({{ total }} + 16384) >>> 15;
    always @(posedge clk) out_data <= rounded > 32767 ? 32767 : rounded < -32768 ? -32768 : rounded;
endmodule
""")


def _register(name: str, bits: int, value: str, enable: str | None = None) -> str:
    update = f"if (rst) {name} <= 0; else if ({enable}) {name} <= {value};" if enable else f"{name} <= {value};"
    return f"reg signed [{bits - 1}:0] {name}; always @(posedge clk) {update}"


def _sum_bits(taps: list[int]) -> int:
    return sum(map(abs, taps)).bit_length() + 16


def transposed(name: str, taps: list[int]) -> tuple[str, int]:
    """The Verilog and its latency, for 16-bit samples and 15 fraction bits."""
    bits, body, total = _sum_bits(taps), [_register("x", 16, "in_data")], "0"
    for index, tap in reversed(list(enumerate(taps))):
        body.append(_register(f"product{index}", 32, f"x * {tap}"))
        body.append(_register(f"sum{index}", bits, f"{total} + product{index}", "valid[2]"))
        total = f"sum{index}"
    return _MODULE.render(name=name, body=body, total=total, bits=bits, latency=4), 4


def symmetric(name: str, taps: list[int]) -> tuple[str, int]:
    bits, last = _sum_bits(taps), len(taps) - 1
    body = [_register(f"x{age}", 16, f"x{age - 1}" if age else "in_data", "in_valid") for age in range(last + 1)]
    level, latency = [], 4
    for index in range(last // 2 + 1):
        body.append(_register(f"pair{index}", 17, f"x{index} + x{last - index}" if 2 * index < last else f"x{index}"))
        body.append(_register(f"product{index}", bits, f"pair{index} * {taps[index]}"))
        level.append(f"product{index}")
    while len(level) > 1:
        sums = {f"sum{latency}_{n}": " + ".join(level[n : n + 2]) for n in range(0, len(level), 2)}
        body += [_register(total, bits, value) for total, value in sums.items()]
        level, latency = list(sums), latency + 1
    return _MODULE.render(name=name, body=body, total=level[0], bits=bits, latency=latency), latency
