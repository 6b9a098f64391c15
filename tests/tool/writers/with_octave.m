% Writes the samples of Octave into the current folder.
save_header_format_string("# Created by Octave");
A = sparse([1 2 2 3 4 4 4], [1 1 2 3 1 3 4], [4 -1.5 5.25 300 0.1 -2e-3 7]);
A += tril(A, -1)';
b = [1.5; 0; -2.25; 1e-3];
title = "two lines\n# name: decoy";
scale = 2;
twice = @(x) scale * x;
steps = 1:3;
unknown = [NaN 1];
save -text octave-system.txt title twice A steps unknown b
save -v7 octave-v7.mat title A b

dense = full(A);
diagonal = diag([1 2]);
whole = int32([1 2; 0 -100]);
single_table = single(whole);
imaginary = 1i * A;
cube = ones(2, 2, 2);
model.parts = {title, A};
model.load = b';
save -text octave-many.txt dense diagonal whole single_table imaginary cube model

[i, j, v] = find(A);
triplets = [i j v];
save -ascii -double octave-triplets.txt triplets
