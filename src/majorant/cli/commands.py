"""What each subcommand does. Each returns its exit status."""

from argparse import Namespace

from majorant.cli.progress import ProgressLine
from majorant.cli.terminal import complain, guarded_stdout, labelled, print_json, print_text

UNSUPPORTED = 1
OUT_OF_SCOPE = 2
NOT_CONVERGED = 3


def certify(args: Namespace) -> int:
    from majorant import api
    from majorant.cli.summary import format_summary

    with guarded_stdout(), ProgressLine(keeps_all=args.verbose) as progress:
        certificate = api.certify(
            args.file,
            method=args.method,
            tol=args.tol,
            rtol=args.rtol,
            within=args.within,
            max_dofs=args.max_dofs,
            max_seconds=args.max_seconds,
            threads=args.threads,
            out=args.out,
            progress=None if args.quiet else progress,
        )
    if args.json:
        print_json(certificate.summary())
    else:
        print_text(format_summary(certificate, args.verbose, args.out))
    if not certificate.converged:
        complain("the tolerance was not reached within the limits; the bounds printed still hold")
        return NOT_CONVERGED
    return 0


def example(args: Namespace) -> int:
    from majorant.cli import examples

    if args.name is None:
        print_text(examples.listing())
    else:
        written = examples.copy_example(args.name)
        print_text(f"Wrote {', '.join(map(str, written))}. Next: majorant certify {written[0]}")
    return 0


def inspect(args: Namespace) -> int:
    from majorant.cli import inspection

    inspection.inspect(args)
    return 0


def verify(args: Namespace) -> int:
    import majorant

    with ProgressLine() as line:
        progress = None if args.quiet else line
        outcome = majorant.verify(args.result, exact=args.exact, progress=progress)
    if outcome.claims:
        from majorant.cli.summary import format_proof

        print_text(format_proof(outcome))
    if outcome.warnings:
        print_text(labelled(("Warning", text) for text in outcome.warnings))
    if outcome.failures:
        complain(f"{args.result}: NOT verified: " + "; ".join(outcome.failures))
        return UNSUPPORTED
    if outcome.out_of_scope:
        verdict = "only partly proved" if outcome.claims else "not checked"
        complain(f"{args.result}: {verdict}; out of scope: " + "; ".join(outcome.out_of_scope))
        return OUT_OF_SCOPE
    verdict = "proved in exact arithmetic" if args.exact else "verified"
    print_text(f"{args.result}: {verdict}; its contents support its bounds")
    return 0


def schema(args: Namespace) -> int:
    from majorant.inputs.problem_file.schema import json_schema

    print_json(json_schema())
    return 0
