"""Try to break the bounds on many random problems; the exit status is 1 if that succeeds.

python tests/properties/campaign.py --cases 2000 --jobs 2
python tests/properties/campaign.py --family spellings --cases 1 --first 1234    # in detail
"""

import argparse
import itertools
import os
import re
import sys
import time
import traceback
from collections import Counter
from multiprocessing import get_context

import condition_trial
import mapped_trial
import narrowing_trial
import numpy as np
import spelling_trial
import trial
from cases import METHODS
from outcome import Outcome

FAMILIES = {
    "problems": trial.run,
    "spellings": spelling_trial.run,
    "conditions": condition_trial.run,
    "mapped": mapped_trial.run,
    "within": narrowing_trial.run,
}
# A spelling costs a third of what another case does.
MIX = ["problems", *["conditions", "mapped"] * 2, *["spellings"] * 7]
# Below this share of ‖∇u‖_S the error is rounding, and a ratio to it says nothing.
RESOLVED = 1e-9


def attempt(task):
    family, seed = task
    started = time.process_time()
    try:
        outcome = FAMILIES[family](seed)
    except Exception:
        outcome = Outcome(seed, "", {}, crash=traceback.format_exc())
    outcome.family, outcome.seconds = family, time.process_time() - started
    return outcome


def describe(outcome):
    drawn = (
        f"{k}={v:.3g}" if isinstance(v, float) else f"{k}={v}" for k, v in outcome.traits.items()
    )
    return f"{outcome.family}, seed {outcome.seed} ({outcome.method}; {' '.join(drawn)})"


def spread(name, outcomes, ratio):
    if outcomes:
        values = np.array([ratio(outcome) for outcome in outcomes])
        print(
            f"  {name:<32}{len(values):>6}{np.median(values):>10.4g}"
            f"{np.quantile(values, 0.9, method='lower'):>10.4g}{values.min():>15.8g}"
            f"{values.max():>10.3g}  seed {outcomes[values.argmax()].seed}"
        )


def heading(title):
    print(f"{title}\n  {'':<32}{'cases':>6}{'median':>10}{'90%':>10}{'least':>15}{'worst':>10}")


def ratios(title, outcomes):
    heading(title)
    enclosed = [o for o in outcomes if o.method == "enclosure"]
    spread("upper/lower, enclosure", enclosed, lambda o: o.upper / o.lower if o.lower else np.inf)
    positive = [o for o in enclosed if o.lower]
    spread("  of those with lower > 0", positive, lambda o: o.upper / o.lower)
    for method in METHODS:
        own = [o for o in outcomes if o.method == method]
        spread(f"upper/error, {method}", own, lambda o: o.upper / o.error)


def sharpness(outcomes):
    resolved = [o for o in outcomes if o.error > RESOLVED * o.energy]
    print(
        f"errors at rounding level, checked but not in the ratios: {len(outcomes) - len(resolved)}"
    )
    print(f"true errors with under 4 digits: {sum(o.doubt > 1e-4 * o.error for o in resolved)}")
    ratios("all cases", resolved)
    ratios("mild cases", [o for o in resolved if o.traits["mild"]])


def width(outcome):
    return max(outcome.widths.values())


def narrowness(outcomes):
    """Where the space holds u, the width of a quantity's interval is due to rounding alone."""
    exact = [o for o in outcomes if o.traits["exact"] and o.widths]
    heading("relative width of a quantity where the space holds u")
    for style in ("plain", "ordinary", "far-fetched"):
        own = [o for o in exact if o.traits["style"] == style and not o.traits["island"]]
        spread(style, own, width)
    spread("any, with a conducting island", [o for o in exact if o.traits["island"]], width)


def cause(refusal):
    """The first clause of a refusal, without its key, its formula, its numbers and its place."""
    text = re.sub(r"^(\S+(, the \w+ \(.*?\))?: )+", "", refusal)
    text = re.sub(r"`[^`]*`|'[^']*'", "…", text)
    return re.sub(r"-?\d[\d.,e+-]*", "N", re.split(r" near | at |, so |[:;]", text)[0])


def report_family(family, outcomes):
    refused = [o for o in outcomes if o.refusal]
    bounded = [o for o in outcomes if not (o.refusal or o.crash)]
    print(f"\n{family}: {len(outcomes)} cases, {sum(o.seconds for o in outcomes):.0f} CPU seconds")
    print(f"with a quantity: {sum(o.traits['quantity'] != 'none' for o in bounded)}")
    print(f"violations: {sum(bool(o.violations) for o in outcomes)}")
    print(f"crashes: {sum(bool(o.crash) for o in outcomes)}\nrefusals: {len(refused)}")
    causes = {o.seed: cause(o.refusal) for o in refused}
    for text, count in Counter(causes.values()).most_common():
        print(f"  {count} × {text}: seeds {[s for s in causes if causes[s] == text][:10]}")
    if family == "within":
        missed = [o.seed for o in outcomes if not o.upper <= (1 + narrowing_trial.WITHIN) * o.lower]
        exact = sum(o.error <= RESOLVED * o.energy for o in outcomes if o.seed in missed)
        print(
            f"reached: {len(outcomes) - len(missed)}; v is exact in {exact} of the rest, {missed}"
        )
    (narrowness if family == "spellings" else sharpness)(bounded)


def report(outcomes):
    """Print the figures of each family, and return whether every bound held."""
    for family in FAMILIES:
        if own := [o for o in outcomes if o.family == family]:
            report_family(family, own)
    return not any(o.violations or o.crash for o in outcomes)


def tasks(families, first, count):
    """The families take turns as listed, and the seeds of each count up from `first`."""
    seeds = {family: itertools.count(first) for family in families}
    turns = itertools.islice(itertools.cycle(families), count)
    return [(family, next(seeds[family])) for family in turns]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=MIX, help="in turns")
    parser.add_argument("--cases", type=int, default=2000, help="of all families together")
    parser.add_argument("--first", type=int, default=0, help="the first seed of each family")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args(arguments)
    outcomes = []
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with get_context("spawn").Pool(options.jobs) as pool:
        for outcome in pool.imap(attempt, tasks(options.family, options.first, options.cases)):
            outcomes.append(outcome)
            if options.cases == 1:
                print(outcome)
            elif outcome.violations or outcome.crash:
                print(describe(outcome), *outcome.violations, outcome.crash, sep="\n  ", flush=True)
            if len(outcomes) % 100 == 0:
                print(f"{len(outcomes)} of {options.cases}", file=sys.stderr, flush=True)
    return 0 if report(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
