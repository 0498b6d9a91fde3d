"""The eigenvalues of S, and the library's refusal of the coefficient if it gives one."""

import numpy as np

from majorant.core.data_proofs.proved import ProvedData
from majorant.inputs.posing.pose import pose
from majorant.inputs.problem_file.model import Problem
from majorant.results.store.results import read_mesh
from majorant.study.job import Job, Outcome, plain_record
from majorant.study.replica.plain import plain_data
from majorant.support.errors import InputError


def prove_ellipticity(job: Job) -> Outcome:
    """Return the constant coefficient, with its eigenvalues and any refusal as facts."""
    problem = pose(Problem(**job.settings["problem"]), read_mesh(job.inputs["mesh"]))
    matrix, refusal = plain_data(problem)[0], None
    try:
        ProvedData(problem)
    except InputError as error:
        refusal = str(error)
    facts = {
        "eigenvalues": np.linalg.eigvalsh((matrix + matrix.T) / 2).tolist(),
        "refusal": refusal,
    }
    return Outcome(plain_record("ellipticity", coefficient=matrix), facts)
