# Zhao and Chung, Example 3: a checkerboard of contrast 5. The constants make u and z.n continuous.
constants:
  alpha: 4/pi*atan(1/sqrt(5))
  K1: 1/sqrt(5)
  S1: 1
  K2: -sqrt(5)/3
  S2: 7/3
  K3: -19/(9*sqrt(5))
  S3: 5/9
  K4: -29*sqrt(5)/27
  S4: -13/27
singular_points: [[0, 0]]
subdomains:
  q1:
    rectangle: [0, 1, 0, 1]
    cells: [2, 2]
    rho: 5
    exact: r^alpha*(K1*sin(alpha*theta) + S1*cos(alpha*theta))
  q2:
    rectangle: [-1, 0, 0, 1]
    cells: [3, 3]
    rho: 1
    exact: r^alpha*(K2*sin(alpha*theta) + S2*cos(alpha*theta))
  q3:
    rectangle: [-1, 0, -1, 0]
    cells: [2, 2]
    rho: 5
    exact: r^alpha*(K3*sin(alpha*theta) + S3*cos(alpha*theta))
  q4:
    rectangle: [0, 1, -1, 0]
    cells: [3, 3]
    rho: 1
    exact: r^alpha*(K4*sin(alpha*theta) + S4*cos(alpha*theta))
refine: {by: eta2, until: {cells: 20000}}
