// A disc of radius 0.4 in a square plate. The two share no points: the hole has 12 edges and the
// disc has 21, so they are different polygons on one circle.
// To mesh it: gmsh -2 inclusion.geo -format msh22
radius = 0.4;
Point(1) = {0, 0, 0};
For i In {0:3}
  Point(11 + i) = {Sqrt(2) * Cos((2 * i + 1) * Pi / 4), Sqrt(2) * Sin((2 * i + 1) * Pi / 4), 0, 0.4};
  Point(21 + i) = {radius * Cos(i * Pi / 2), radius * Sin(i * Pi / 2), 0};
EndFor
For i In {0:3}
  Line(11 + i) = {11 + i, 11 + (i + 1) % 4};
  Circle(21 + i) = {21 + i, 1, 21 + (i + 1) % 4};
EndFor
For i In {0:2}
  Point(31 + i) = {radius * Cos(0.3 + 2 * i * Pi / 3), radius * Sin(0.3 + 2 * i * Pi / 3), 0};
EndFor
For i In {0:2}
  Circle(31 + i) = {31 + i, 1, 31 + (i + 1) % 3};
EndFor
Transfinite Curve{11:14} = 6;
Transfinite Curve{21:24} = 4;
Transfinite Curve{31:33} = 8;
Curve Loop(1) = {11:14};
Curve Loop(2) = {21:24};
Curve Loop(3) = {31:33};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {3};
Physical Surface("plate") = {1};
Physical Surface("disc") = {2};
