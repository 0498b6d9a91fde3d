"""The caption, columns and heads of each LaTeX table."""

_PAPER = "table N1 p2 N2 k majorant dual_squared equi_squared efficiency"
_RUNS = "name refinement status dofs lower upper quantity_lower quantity_upper slope holds"
_QUANTITIES = "name refinement quantity quantity_lower known_quantity quantity_upper holds"

LAYOUTS = {
    "printed": ("Replicas of the printed values; these are not guaranteed bounds.", _PAPER),
    "printed_comparison": (
        "Each replica beside the value printed in the paper; these are not guaranteed bounds.",
        "table N1 p2 N2 k paper_k majorant paper_majorant dual_squared paper_dual_squared "
        "equi_squared paper_equi_squared efficiency paper_efficiency agrees",
    ),
    "corrected": ("The majorant with true constants and accurate quadrature.", f"{_PAPER} error"),
    "errors": (
        "The true errors, and the uncertainty that a reference solution leaves in them.",
        "table n N1 error error_lower error_upper reference_dofs reference_upper",
    ),
    "example2_spectrum": ("The eigenvalues of S for Example 2 as printed.", "eigenvalue"),
    "example2_rows": (
        "Example 2 as printed, beside the paper's Table 3; no bound is claimed.",
        "N1 paper_N1 p2 N2 paper_N2 dual_squared paper_dual_squared equi_squared "
        "paper_equi_squared",
    ),
    "example2_reference": (
        "The reference solution of Example 2 as printed, on several meshes.",
        "n order dofs seminorm_squared",
    ),
    "bounds": (
        "The bounds of every method on the paper's meshes.",
        "table n method p2 lower upper error lower_efficiency efficiency holds",
    ),
    "hall": (
        "The bounds of every method as the varying skew part grows.",
        "ratio solution method lower upper error lower_efficiency efficiency holds",
    ),
    "gallery": ("The gallery, at the end of each refinement.", _RUNS),
    "problems": ("Your own problems.", _RUNS),
    "gallery_quantities": ("The quantities of the gallery.", _QUANTITIES),
    "gallery_benchmarks": (
        "Published benchmarks. The published and the computed values enter no bound.",
        "name quantity kind published_quantity computed_quantity quantity_lower quantity_upper "
        "digits holds",
    ),
    "problems_quantities": ("The quantities of your own problems.", _QUANTITIES),
}

HEADS = {
    "n": "$n$",
    "k": "$k$",
    "p2": "$p_2$",
    "N1": "$N_1$",
    "N2": "$N_2$",
    "ratio": "$h$",
    "dofs": "unknowns",
    "majorant": "$M$",
    "dual_squared": r"$\mathrm{Dual}^2$",
    "equi_squared": r"$\mathrm{Equi}^2$",
    "efficiency": r"$I_\mathrm{eff}$",
    "lower_efficiency": "lower/error",
    "error_lower": "at least",
    "error_upper": "at most",
    "reference_dofs": r"$N_\mathrm{ref}$",
    "reference_upper": "its error, at most",
    "seminorm_squared": r"$|u_\mathrm{ref}|_1^2$",
    "quantity_lower": "quantity, at least",
    "known_quantity": "known",
    "published_quantity": "published",
    "computed_quantity": "computed, no bound",
    "digits": "digits proved",
    "quantity_upper": "at most",
}
