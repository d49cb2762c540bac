// Two senders back off, and share a channel on which frames collide.
dtmc

param int R1 in {0, 2};
param int R2 in {1, 3};
param int window in {1, 2, 4};

module one
  s1 : [0..4];
  tries1 : [0..R1];
  wait1 : [0..window];

  [] s1=0 -> 1/2 : (s1'=1) & (wait1'=window) + 1/2 : (s1'=1) & (wait1'=floor(window/2));
  [tick] s1=1 & wait1>0 -> (wait1'=wait1-1);
  [tick] s1>=3 -> true;
  [send1] s1=1 & wait1=0 -> (s1'=2);
  [ack1] s1=2 -> (s1'=3);
  [nak1] s1=2 & tries1<R1 -> (s1'=0) & (tries1'=tries1+1);
  [nak1] s1=2 & tries1=R1 -> (s1'=4);
endmodule

module two = one [s1=s2, tries1=tries2, wait1=wait2, R1=R2, send1=send2, ack1=ack2, nak1=nak2]
endmodule

module channel
  frames : [0..2];
  garbled : bool;

  [send1] frames=0 -> 0.1 : (frames'=1) & (garbled'=true) + 0.9 : (frames'=1) & (garbled'=false);
  [send2] frames=0 -> 0.1 : (frames'=1) & (garbled'=true) + 0.9 : (frames'=1) & (garbled'=false);
  [send1] frames=1 -> (frames'=2) & (garbled'=true);
  [send2] frames=1 -> (frames'=2) & (garbled'=true);
  [ack1] frames>0 & !garbled -> (frames'=frames-1);
  [ack2] frames>0 & !garbled -> (frames'=frames-1);
  [nak1] frames>0 & garbled -> (frames'=frames-1);
  [nak2] frames>0 & garbled -> (frames'=frames-1);
endmodule

rewards "energy"
  [send1] true : 1.5;
  [send2] true : 1.5;
  [tick] s1<3 | s2<3 : 0.1;
endrewards
