// A van must arrive in time. A toll road and a tow are quick, and dear.
mdp

param int tank in {3, 5};
param int gear in {0, 1, 2};
param bool pass in {false, true};

global fuel : [0..tank] init tank;

module van
  at : [0..5];
  stuck : bool;

  [] at<5 & !stuck & fuel>0 -> 0.6+0.1*gear : (at'=at+1) & (fuel'=fuel-1)
    + 0.4-0.1*gear : (stuck'=true);
  [toll] at<4 & !stuck & pass -> 0.9 : (at'=at+2) + 0.1 : true;
  [wait] stuck -> 0.5 : (stuck'=false) + 0.5 : true;
  [tow] stuck -> (stuck'=false) & (at'=min(at+1, 5));
  [] at<5 & fuel<tank & mod(at, 2)=1 -> (fuel'=tank);
  [push] at<5 & fuel=0 -> 0.2 : (at'=at+1) + 0.8 : true;
endmodule

rewards "cost"
  [toll] true : 4;
  [tow] true : 6;
  at<5 : 0.2 + 0.1*gear + 0.02*tank + (pass ? 0.15 : 0);
endrewards
