import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fxgen.errors import InputError
from fxgen.spec.names import check_name, name_from


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("wire", "Verilog"),
        ("logic", "SystemVerilog"),
        ("volatile", "keyword of C"),
        ("namespace", r"C\+\+"),
        ("Stdint", "header"),
        ("m_axis_tdata", "ports"),
        ("a__b", "underscores"),
        ("a_", "underscores"),
        ("a" * 65, "longer"),
        *((name, "not an identifier") for name in ("", "_a", "2a", "a-b", "../a", "a\n", "größe", "a$")),
    ],
)
def test_an_unusable_name_is_refused(name, reason):
    with pytest.raises(InputError, match=reason):
        check_name(name)


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("Mains_50", "Mains_50"),
        ("my filter (v2).final", "my_filter_v2_final"),
        ("50hz", "filter_50hz"),
        ("réjecteur", "rejecteur"),
        ("design", "design_filter"),
        ("фильтр", "fxgen_filter"),
    ],
)
def test_a_file_name_is_made_into_a_name(stem, name):
    assert name_from(stem) == name


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("aZ9_ -é中.", max_size=90))
def test_any_file_name_gives_a_name_that_is_allowed_and_stays(stem):
    check_name(name := name_from(stem))
    assert name_from(name) == name
