"""Code to paste: an instance of the Verilog module, and calls of the C."""

from fxgen.emit.environment import render
from fxgen.emit.manifest import BuildFolder
from fxgen.hardware.ports import Port, ports_of


def verilog_example(build: BuildFolder) -> str:
    ports = ports_of(build.fixed, build.hardware)
    remarks = {port.name: _remark(role, port, build) for role, port in ports.items()}
    return render("report/instance.v.j2", name=build.name, ports=list(ports.values()), remarks=remarks)


def c_example(build: BuildFolder) -> str:
    return render("report/caller.c.j2", name=build.name, header=build.files.c_header, fixed=build.fixed)


def _remark(role: str, port: Port, build: BuildFolder) -> str:
    clocks, axis = build.hardware.clocks_per_sample, build.hardware.interface == "axis"
    word = f"{port.payload_bits} bits, {'unsigned' if role == 'in_data' and not build.fixed.input_signed else 'signed'}"
    if port.width > port.payload_bits:
        word += "; the bits above are ignored" if port.direction == "input" else ", sign-extended"
    return {
        "rst": "synchronous, active high; one clock is enough",
        "in_data": word,
        "in_valid": f"at most once in {clocks} clocks" if clocks > 1 and not axis else "",
        "coef_data": word,
        "out_data": word,
        "out_lowpass": f"the lowpass H: {word}",
        "out_channel": f"the output's channel, 0 to {build.fixed.channels - 1}",
    }.get(role, "")
