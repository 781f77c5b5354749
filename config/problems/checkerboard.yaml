# Kellogg's checkerboard with any contrast. The exponent is 0.535 at contrast 5, and 0.1 at the
# contrast below, which makes this NIST's AMR benchmark 11.
constants:
  contrast: 161.4476387975881
  g: 4/pi*atan(1/sqrt(contrast))
  s: pi/4 - pi/(2*g)
singular_points: [[0, 0]]
subdomains:
  q1:
    rectangle: [0, 1, 0, 1]
    cells: [2, 2]
    rho: contrast
    exact: r^g*cos(g*(pi/2 - s))*cos(g*(theta - pi/4))
  q2:
    rectangle: [-1, 0, 0, 1]
    cells: [3, 3]
    rho: 1
    exact: r^g*cos(g*pi/4)*cos(g*(theta - pi + s))
  q3:
    rectangle: [-1, 0, -1, 0]
    cells: [2, 2]
    rho: contrast
    exact: r^g*cos(g*s)*cos(g*(theta - 5*pi/4))
  q4:
    rectangle: [0, 1, -1, 0]
    cells: [3, 3]
    rho: 1
    exact: r^g*cos(g*pi/4)*cos(g*(theta - 3*pi/2 - s))
refine: {by: eta2, until: {cells: 20000}}
