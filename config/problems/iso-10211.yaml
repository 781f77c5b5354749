# Test case 2 of ISO 10211: heat through a roof with an aluminium channel. Metres, W/(m K) and °C.
# The standard asks for 9.5 W/m, and 16.8 °C in the lower left corner, each within 0.1.
subdomains:
  concrete: {rectangle: [0, 0.5, 0.0415, 0.0475], cells: [40, 1], rho: 1.15}
  wood: {rectangle: [0, 0.015, 0.0365, 0.0415], cells: [3, 1], rho: 0.12}
  flange: {rectangle: [0, 0.015, 0.035, 0.0365], cells: [5, 1], rho: 230}
  web: {rectangle: [0, 0.0015, 0.0015, 0.035], cells: [1, 11], rho: 230}
  sheet: {rectangle: [0, 0.5, 0, 0.0015], cells: [100, 1], rho: 230}
  infill: {rectangle: [0.0015, 0.015, 0.0015, 0.035], cells: [2, 4], rho: 0.029}
  insulation: {rectangle: [0.015, 0.5, 0.0015, 0.0415], cells: [24, 3], rho: 0.029}
boundary:
  - {name: room, where: y == 0, robin: {coefficient: 1/0.11, value: 20/0.11}}    # 20 °C inside
  - {name: outside, where: y == 0.0475, robin: {coefficient: 1/0.06, value: 0}}
  - {neumann: 0}
degree: 3
quantities:
  heat: {flux: room}
  corner: {point: [0, 0]}
refine: {by: heat, until: {tolerance: 1e-6}}
