# Flow through a random, log-normal permeability, which varies by a factor of about 1,000.
# log(rho) is a sum of ten waves cos(kx*x + ky*y + phase). With rng = numpy.random.default_rng(11),
# rng.normal(0, [4, 9], (10, 2)) gave kx and ky, and then rng.uniform(0, 2*pi, 10) the phases,
# all rounded to one decimal.
rho: >-
  exp(cos(0.1*x + 12.2*y + 6.2) + cos(4.9*x - 4.6*y + 1.3) + cos(-1.2*x - 4.7*y + 3.5)
  + cos(2.3*x - 0.5*y + 3.0) + cos(3.0*x - 16.6*y + 2.2) + cos(6.3*x - 0.9*y + 3.7)
  + cos(2.7*x - 1.2*y + 1.5) + cos(-1.5*x + 4.2*y + 5.0) + cos(3.3*x - 1.8*y + 5.4)
  + cos(-0.6*x + 6.2*y + 0.8))
subdomains:
  upstream: {rectangle: [0, 1, 0, 1], cells: [4, 4]}
  downstream: {rectangle: [1, 2, 0, 1], cells: [5, 5]}
boundary:
  - {name: inlet, where: x == 0, dirichlet: 1}
  - {name: outlet, where: x == 2, dirichlet: 0}
  - {neumann: 0}
degree: 2
quantities:
  rate: {flux: inlet}
refine: {by: rate, until: {tolerance: 1e-5}}
