"""Process strings as people type them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tauline.errors import InputError
from tauline.model import Model, Process, expand_processes, representative

PIECES = [
    "e+",
    "e-",
    "u",
    "u~",
    "g",
    "p",
    "j",
    "q",
    "T",
    "w+",
    "21",
    "-11",
    "->",
    ">",
    "→",
    " ",
    " ",
    "~",
    "-",
    "²",
]


@pytest.mark.parametrize(
    "typed",
    [
        "e+ e- -> b b~",
        "E+  E-\t>b b~ ",
        "e+ e− → b b̄",
        "e+e- -> b b~",
        "e+ e-> b b~",
        "-11 11->5 -5",
        "e⁺ e⁻ => b b~",
    ],
)
def test_spellings_of_one_process(typed):
    assert Process.parse(typed) == Process((-11, 11), (5, -5))


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("e+ e- -> b bbar", "did you mean 'b~'"),
        ("e+ e- -> t T", "'T' is ambiguous"),
        ("e e -> b b~", "needs its charge"),
        ("e+ e- -> b b", "electric charge"),
        ("e+ e- -> mu+ e-", "lepton number"),
        ("e+ e- -> b d~", "CKM"),
        ("e+ e- b b~", "one arrow"),
        ("e+ e- a -> b b~", "one or two incoming"),
        ("e+ e- ->" + " a" * 9, "3 to 10 particles"),
        ("e+ e- -> 99 a", "unknown PDG code 99"),
        ("phi phi -> phi phi", '"phi3"'),
        ("p p ->" + " j" * 8, "combinations"),
    ],
)
def test_a_mistake_is_named(typed, message):
    with pytest.raises(InputError, match=message):
        expand_processes(typed, Model())


@settings(max_examples=300)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=11).map("".join))
def test_any_text_gives_processes_that_read_back_or_one_line(text):
    try:
        processes = expand_processes(text, Model())
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert Process.parse(str(processes[0])) == processes[0]


def test_groups_count_both_beam_orders_and_each_final_state_once():
    assert len(expand_processes("p p -> e+ e-", Model())) == 10 + 1  # g g has no tree, but breaks no law
    assert len(expand_processes("p p -> e+ e-", Model(masses={"b": 4.75}))) == 8 + 1
    assert len(expand_processes("e+ e- -> j j j", Model())) == 5 + 1
    assert len(expand_processes("e+ e- -> q q~", Model(masses={"b": 4.75}))) == 5


@pytest.mark.parametrize(
    ("process", "lightest"),
    [
        ("b b~ -> e+ e-", "d d~ -> e+ e-"),
        ("c s~ -> e+ ve", "u d~ -> e+ ve"),
        ("s s~ -> w+ w-", "d d~ -> w+ w-"),
        ("b b~ -> w+ w-", "b b~ -> w+ w-"),
        ("b b~ -> e+ ve e- ve~", "b b~ -> e+ ve e- ve~"),
        ("e+ e- -> b b~ s s~", "e+ e- -> d d~ s s~"),
    ],
)
def test_flavours_are_mapped_only_where_the_amplitudes_are_equal(process, lightest):
    assert str(representative(Process.parse(process), Model())) == lightest
