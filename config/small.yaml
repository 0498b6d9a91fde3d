# yaml-language-server: $schema=../workflow/schemas/config.schema.json
# Every rule on a small scale, for the tests: snakemake --cores 2 --configfile config/small.yaml

tables:
  1:
    problem: config/paper/example1.yaml
    meshes: [20]
    flux_orders: [1, 2]
    as_printed: true
  3:
    problem: config/paper/example2.yaml
    meshes: [4]
    flux_orders: [2]
    reference: {n: 3, order: 3}

printed_example2:
  problem: config/paper/example2.yaml
  parameters: {a31: 2}
  meshes: [4]
  flux_orders: [1]
  reference_meshes: [4]

bounds: [enclosure]

hall_sweep:
  problem: config/paper/varying_hall.yaml
  ratios: [100]
  perturbation: 0.05 * sin(3*pi*x) * sin(2*pi*y)
  methods: [sharp]

gallery:
  - problem: config/problems/lshape.yaml
    refine: {max_dofs: 500}
