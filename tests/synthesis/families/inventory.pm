// A shop orders in the morning, and takes the delivery after the day's sales.
mdp

const int DAYS = 5;
param int shelf in {3, 4, 6};
param int lot in {2, 3};
param bool express in {false, true};

module store
  day : [0..DAYS];
  phase : [0..2];
  stock : [0..shelf] init 2;
  ordered : [0..3];
  demand : [0..2];
  ran_out : bool;

  [skip] phase=0 & day<DAYS -> (phase'=1);
  [order] phase=0 & day<DAYS -> (ordered'=lot) & (phase'=1);
  [rush] phase=0 & day<DAYS & express & stock<shelf -> (stock'=stock+1) & (phase'=1);
  [] phase=1 -> 0.3 : (demand'=0) & (phase'=2) + 0.5 : (demand'=1) & (phase'=2)
    + 0.2 : (demand'=2) & (phase'=2);
  [sell] phase=2 -> (stock'=min(shelf, max(stock-demand, 0)+ordered)) & (ordered'=0)
    & (ran_out'=ran_out | demand>stock) & (day'=day+1) & (phase'=0);
endmodule

rewards "cost"
  [order] true : 2 + lot;
  [rush] true : 3.5;
  [sell] true : 0.1*stock + 0.05*shelf + (express ? 0.2 : 0);
endrewards
