mdp

param int wheels in {4, 6, 8};
param double speed in {1, 1.5, 2, 3};
formula risk = speed*speed / (20*wheels);

module rover
  leg : [0..3];
  damaged : bool;
  [dunes] leg<3 & !damaged -> risk : (damaged'=true) + 1-risk : (leg'=leg+1);
  [track] leg<3 -> risk/10 : (damaged'=true) + 1-risk/10 : (leg'=leg+1);
endmodule

rewards "energy"
  [dunes] true : (10+wheels) / speed;
  [track] true : 3 * (10+wheels) / speed;
endrewards
