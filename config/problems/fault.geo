// Three layers, offset by a slanted fault. Lengths are in metres.
// The two blocks share no points, so their meshes do not match along the fault.
// To mesh it: gmsh -2 fault.geo -format msh22
Macro MeshBlock
  For i In {0:3}
    y = heights[i];
    Point(first + i) = {outer, y, 0, size};
    Point(first + 4 + i) = {80 + 0.4 * y, y, 0, size};
    Line(first + i) = {first + i, first + 4 + i};
  EndFor
  For i In {0:2}
    Line(first + 4 + i) = {first + i, first + i + 1};
    Line(first + 7 + i) = {first + 4 + i, first + 5 + i};
    Curve Loop(first + i) = {first + i, first + 7 + i, -(first + i + 1), -(first + 4 + i)};
    Plane Surface(first + i) = {first + i};
  EndFor
Return

first = 10; outer = 0; size = 14; heights[] = {0, 48, 72, 100};
Call MeshBlock;
first = 30; outer = 200; size = 19; heights[] = {0, 32, 56, 100};
Call MeshBlock;

Physical Surface("west base") = {10};
Physical Surface("west sand") = {11};
Physical Surface("west cap") = {12};
Physical Surface("east base") = {30};
Physical Surface("east sand") = {31};
Physical Surface("east cap") = {32};
Physical Curve("inlet") = {15};
Physical Curve("outlet") = {35};
Physical Curve("surface") = {13, 33};
