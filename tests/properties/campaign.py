"""Try to break the bounds on many random problems; the exit status is 1 if that succeeds.

python tests/properties/campaign.py --cases 2000 --jobs 2
python tests/properties/campaign.py --cases 1 --first 1234    # one seed, in detail
"""

import argparse
import os
import re
import sys
import time
import traceback
from collections import Counter
from multiprocessing import get_context

import numpy as np
import trial
from cases import METHODS

# Below this share of ‖∇u‖_S the error is rounding, and a ratio to it says nothing.
RESOLVED = 1e-9


def attempt(seed):
    started = time.process_time()
    try:
        outcome = trial.run(seed)
    except Exception:
        outcome = trial.Outcome(seed, "", {}, crash=traceback.format_exc())
    outcome.seconds = time.process_time() - started
    return outcome


def describe(outcome):
    drawn = (
        f"{k}={v:.3g}" if isinstance(v, float) else f"{k}={v}" for k, v in outcome.traits.items()
    )
    return f"seed {outcome.seed} ({outcome.method}; {' '.join(drawn)})"


def spread(name, outcomes, ratio):
    if outcomes:
        values = np.array([ratio(outcome) for outcome in outcomes])
        print(
            f"  {name:<32}{len(values):>6}{np.median(values):>10.4g}"
            f"{np.quantile(values, 0.9, method='lower'):>10.4g}{values.min():>12.8g}"
            f"{values.max():>10.3g}  seed {outcomes[values.argmax()].seed}"
        )


def ratios(outcomes):
    print(f"  {'':<32}{'cases':>6}{'median':>10}{'90%':>10}{'least':>12}{'worst':>10}")
    enclosed = [o for o in outcomes if o.method == "enclosure"]
    spread("upper/lower, enclosure", enclosed, lambda o: o.upper / o.lower if o.lower else np.inf)
    positive = [o for o in enclosed if o.lower]
    spread("  of those with lower > 0", positive, lambda o: o.upper / o.lower)
    for method in METHODS:
        own = [o for o in outcomes if o.method == method]
        spread(f"upper/error, {method}", own, lambda o: o.upper / o.error)


def report(outcomes):
    """Print the figures, and return whether every bound held."""
    violated, crashed = [o for o in outcomes if o.violations], [o for o in outcomes if o.crash]
    refused = [o for o in outcomes if o.refusal]
    bounded = [o for o in outcomes if not (o.refusal or o.crash)]
    print(f"cases: {len(outcomes)}, in {sum(o.seconds for o in outcomes):.0f} CPU seconds")
    print(f"with a quantity: {sum(o.traits['quantity'] != 'none' for o in bounded)}")
    print(f"violations: {len(violated)}\ncrashes: {len(crashed)}\nrefusals: {len(refused)}")
    causes = {o.seed: re.split(r" near | at |[:;]", o.refusal)[0] for o in refused}
    for cause, count in Counter(causes.values()).most_common():
        print(f"  {count} × {cause}: seeds {[s for s in causes if causes[s] == cause][:10]}")
    resolved = [o for o in bounded if o.error > RESOLVED * o.energy]
    print(
        f"errors at rounding level, checked but not in the ratios: {len(bounded) - len(resolved)}"
    )
    print(f"true errors with under 4 digits: {sum(o.doubt > 1e-4 * o.error for o in resolved)}")
    print("all cases")
    ratios(resolved)
    print("mild cases: stretch², anisotropy, grading² and Hall ratio below 5, no wild solution")
    ratios([o for o in resolved if o.traits["mild"]])
    return not (violated or crashed)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args(arguments)
    outcomes = []
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with get_context("spawn").Pool(options.jobs) as pool:
        for outcome in pool.imap(attempt, range(options.first, options.first + options.cases)):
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
