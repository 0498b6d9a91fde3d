# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Every key is explained in config/README.md. A study that is left out is not run.

# Your own problem files, one to a line:
problems:
  # - my_problem.yaml

tables:
  1:
    problem: config/paper/example1.yaml
    parameters: {k1: 1, k2: 1}
    order: 1
    meshes: [20, 40, 80, 120, 200]
    flux_orders: [1, 2, 3]
    as_printed: true
  2:
    problem: config/paper/example1.yaml
    parameters: {k1: 2, k2: 3}
    order: 2
    meshes: [20, 40, 80, 120]
    flux_orders: [1, 2, 3]
    as_printed: true
  3:
    problem: config/paper/example2.yaml
    order: 1
    meshes: [4, 6, 8, 10]
    flux_orders: [1, 2, 3]
    skip: [[10, 3]]
    reference: {n: 10, order: 3}

printed_example2:
  problem: config/paper/example2.yaml
  parameters: {a31: 2}
  meshes: [4, 6, 8, 10]
  flux_orders: [1, 2, 3]
  skip: [[10, 3]]
  reference_meshes: [4, 6, 8, 10]

bounds: [fast, sharp, enclosure]

hall_sweep:
  problem: config/paper/varying_hall.yaml
  ratios: [0, 3, 10, 30, 100]
  perturbation: 0.05 * sin(3*pi*x) * sin(2*pi*y)

# Each adaptive run meets its tolerance. The uniform run beside it stops at `uniform_dofs`.
gallery:
  - problem: config/problems/lshape.yaml
    sweep: {order: [1]}
    refine: {tol: 1.5e-2, max_dofs: 20000}
    uniform_dofs: 4000
  - problem: config/problems/lshape.yaml
    sweep: {order: [2]}
    refine: {tol: 5e-4, max_dofs: 20000}
    uniform_dofs: 4000
  - problem: config/problems/lshape.yaml
    sweep: {order: [3]}
    refine: {tol: 2e-5, max_dofs: 40000}
    uniform_dofs: 4000
  - {problem: config/problems/kellogg.yaml, uniform_dofs: 4000}
  - {problem: config/problems/wave_front.yaml, uniform_dofs: 5000}
  - {problem: config/problems/fichera.yaml, uniform_dofs: 5000}
  - {problem: config/problems/hall_sensor.yaml, uniform_dofs: 4000}
  - problem: config/problems/nafems_t4.yaml
    uniform_dofs: 2000
    benchmark:
      known: computed
      credit: Published by NAFEMS. Computed with plain NGSolve.
      published: {temperature: 18.3 ± 0.05}
  - problem: config/problems/iso10211_case2.yaml
    uniform_dofs: 2000
    benchmark:
      known: computed
      credit: >-
        Published in ISO 10211, as given by Feel++'s ThermalBridgesENISO10211 cases.
        Computed with plain NGSolve.
      published:
        A: 7.1 ± 0.1
        B: 0.8 ± 0.1
        C: 7.9 ± 0.1
        D: 6.3 ± 0.1
        E: 0.8 ± 0.1
        F: 16.4 ± 0.1
        G: 16.3 ± 0.1
        H: 16.8 ± 0.1
        I: 18.3 ± 0.1
        heat: 9.5 ± 0.1
  - problem: config/problems/hall_plate.yaml
    sweep: {h: [0.3, 1, 3]}
    uniform_dofs: 2000
    benchmark: {known: closed form, credit: "The closed form √(1 + h²) of the current."}
  - problem: config/problems/greek_cross.yaml
    uniform_dofs: 2000
    benchmark: {known: computed, credit: No published value. Computed with plain NGSolve.}
  - problem: config/problems/hall_checkerboard.yaml
    uniform_dofs: 2000
    benchmark: {known: closed form, credit: Dykhne's closed forms.}
  - problem: config/problems/corbino_disc.yaml
    uniform_dofs: 2000
    benchmark: {known: closed form, credit: The closed form 2π/((1 + h²) ln(b/a)).}
  - problem: config/problems/coaxial_line.yaml
    uniform_dofs: 2000
    benchmark: {known: closed form, credit: The closed form 2π/ln(b/a).}
