// Figure 2 of Jansen, Humphrey, Tumova and Topcu, "Structured Synthesis for Probabilistic Systems".
// Only 4 of its 16 valuations make both commands distributions. The others are left out.
dtmc

param double p in {0.4, 0.6};
param double q in {0.3, 0.7};
param double r in {0.4, 0.6};
param double s in {0.3, 0.7};

module chain
  state : [0..3] init 0;

  [] state=0 -> p : (state'=1) + r : (state'=3);
  [] state=1 -> s : (state'=2) + q : (state'=3);
  [] state>=2 -> true;
endmodule

rewards "cost"
  state=0 : p+q;
  state=1 : 2*p;
endrewards
