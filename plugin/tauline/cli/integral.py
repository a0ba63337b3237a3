"""Compute scalar one-loop integrals with 2 to 8 lines."""

import argparse

from tauline.cli.cases import Answer, add_case_arguments, answer_cases, case_seed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="CASES.json", help="cases with `momenta`, `masses` and, for two lines, `mu`"
    )
    add_case_arguments(parser, 1e-3, "the error wanted, relative to the modulus")


def run(arguments: argparse.Namespace) -> int:
    from tauline.cards.points import IntegralCase, read_integrals

    cases = read_integrals(arguments.file)

    from tauline.loop import scalar_integral

    def answer(case: IntegralCase) -> Answer:
        seed = case_seed(arguments.seed, case)
        result = scalar_integral(
            case.momenta, case.masses, mu=case.mu, precision=arguments.precision, seed=seed
        )
        return {
            "value": [result.value.real, result.value.imag],
            "error": [result.error.real, result.error.imag],
            "samples": result.samples,
            "rejected_samples": result.rejected,
            "notices": [*case.notices, *result.notices],
        }

    return answer_cases(arguments, cases, answer, _describe)


def _describe(answer: Answer) -> str:
    (real, imaginary), (real_error, imaginary_error) = answer["value"], answer["error"]
    return (
        f"{answer['id']}: ({real:.7g} ± {real_error:.2g}) + ({imaginary:.7g} ± {imaginary_error:.2g}) i"
        f"   [{answer['samples']:,} samples]"
    )
