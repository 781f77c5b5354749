// The unit square in two halves, with groups that overlap. The files beside this one are Gmsh's
// exports of it; each name says which options were used.
Point(1) = {0, 0, 2, 0.45}; Point(2) = {0.5, 0, 2, 0.45}; Point(3) = {1, 0, 2, 0.45};
Point(4) = {1, 1, 2, 0.45}; Point(5) = {0.5, 1, 2, 0.45}; Point(6) = {0, 1, 2, 0.45};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
Physical Surface("all", 1) = {1, 2};
Physical Surface("left: hot", 2) = {1};
Physical Surface(3) = {2};
Physical Curve("ends", 1) = {3, 6};
Physical Curve("west", 2) = {6};
Physical Curve(3) = {3};
Physical Curve("seam", 4) = {7};
