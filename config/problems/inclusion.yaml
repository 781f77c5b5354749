# A disc that conducts better than its plate, in a uniform field. The two are meshed apart.
mesh: inclusion.msh
constants: {a: 0.4, k: 20}      # the disc's radius and its rho
subdomains:
  plate: {exact: x*(1 - (k - 1)/(k + 1)*a^2/r^2)}
  disc: {rho: k, exact: 2/(k + 1)*x}
circles: [[0, 0, a]]
refine: {by: eta2, until: {cells: 20000}}
