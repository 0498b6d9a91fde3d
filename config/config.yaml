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

gallery:
  - problem: config/problems/lshape.yaml
    sweep: {order: [1, 2, 3]}
    refine: {tol: 1e-6, max_dofs: 8000}
  - config/problems/kellogg.yaml
  - config/problems/wave_front.yaml
  - config/problems/fichera.yaml
  - problem: config/problems/hall_plate.yaml
    sweep: {h: [0.3, 1, 3]}
  - config/problems/hall_sensor.yaml
  - {problem: config/problems/nafems_t4.yaml, uniform_dofs: 2000}
  - {problem: config/problems/greek_cross.yaml, uniform_dofs: 2000}
  - {problem: config/problems/hall_checkerboard.yaml, uniform_dofs: 2000}
