// A UAV and four ground sensors guard a shipyard. What should we buy, and how should we set it?
//
// In each mission the UAV queries every sensor, in an order of its choice. An alarm makes it search
// the sensor's zone. From a quiet sensor it flies home, or patrols the zone first: each mission
// must sweep a quota of zones. One routine task ends the mission.
//
// Here each sensor is chosen on its own. README.md gives the source of each number.

mdp

// The design

const int LOW = 0;
const int MID = 1;
const int HIGH = 2;

param int camera in {480, 720, 1080};  // lines of resolution
param int altitude in {-60..60:30};    // metres above the camera's operating altitude

param int grade1 in {LOW, MID, HIGH};
param int grade2 in {LOW, MID, HIGH};
param int grade3 in {LOW, MID, HIGH};
param int grade4 in {LOW, MID, HIGH};

// The chance of an alarm when nobody has passed.
param double false_positive1 in {0.2..1.0:0.1};
param double false_positive2 in {0.2..1.0:0.1};
param double false_positive3 in {0.2..1.0:0.1};
param double false_positive4 in {0.2..1.0:0.1};

// The scenario

const int missions = 20;
const int quota = 2;           // zones to sweep in each mission
const double intrusion = 0.5;  // chance that an intruder has passed a sensor since its last query

// The camera. Flying lower sharpens the picture and narrows the strip that one pass covers.

const int camera_price = camera=480 ? 15000 : camera=720 ? 30000 : 45000;
const int search_altitude = altitude + (camera=480 ? 296 : camera=720 ? 593 : 889);

const double recognition =
  camera=480 ? 0.951075  - 0.00081*altitude   - 0.000004*altitude*altitude :
  camera=720 ? 0.9511169 - 0.0004051*altitude - 0.000001*altitude*altitude :
               0.9505    - 0.0003*altitude;

const double search_passes =  // for each metre of an area's width
  camera=480 ? 0.0128284 - 0.0000445*altitude + 0.0000002*altitude*altitude :
  camera=720 ? 0.006428  - 0.000011*altitude :
               0.004279  - 0.000005*altitude;

// A ground sensor. Its ROC curve gives the chance of an alarm when an intruder has passed.
// Renaming a module reaches into the formulas that it uses, so this one serves all four.

formula true_positive =
  grade1=LOW ? 0.5346 + 0.9213*false_positive1 - 0.4676*false_positive1*false_positive1 :
  grade1=MID ? 0.8391 + 0.3779*false_positive1 - 0.2243*false_positive1*false_positive1 :
               0.9888 + 0.0273*false_positive1 - 0.0183*false_positive1*false_positive1;

// What has become of a sensor's report in this mission. Those above FILED still need an answer.
const int UNREAD = 0;
const int FILED = 1;
const int QUIET = 2;
const int MISSED = 3;
const int FALSE_ALARM = 4;
const int INTRUDER = 5;

module sensor1
  report1 : [UNREAD..INTRUDER] init UNREAD;

  [query1] report1=UNREAD ->
      intrusion     * true_positive       : (report1'=INTRUDER)
    + intrusion     * (1-true_positive)   : (report1'=MISSED)
    + (1-intrusion) * false_positive1     : (report1'=FALSE_ALARM)
    + (1-intrusion) * (1-false_positive1) : (report1'=QUIET);

  [search]  true -> (report1'=min(report1, FILED));
  [patrol]  true -> (report1'=min(report1, FILED));
  [home]    true -> (report1'=min(report1, FILED));
  [routine] report1=FILED -> (report1'=UNREAD);
endmodule

module sensor2 = sensor1 [
  report1=report2, query1=query2, grade1=grade2, false_positive1=false_positive2
] endmodule
module sensor3 = sensor1 [
  report1=report3, query1=query3, grade1=grade3, false_positive1=false_positive3
] endmodule
// The network in the bay.
module sensor4 = sensor1 [
  report1=report4, query1=query4, grade1=grade4, false_positive1=false_positive4
] endmodule

formula report = max(report1, report2, report3, report4);  // at most one is open at a time
formula unread = (report1=UNREAD ? 1 : 0) + (report2=UNREAD ? 1 : 0)
               + (report3=UNREAD ? 1 : 0) + (report4=UNREAD ? 1 : 0);

// The UAV

const int STATION = 0;

// What the operator made of the last search.
const int NOTHING = 0;
const int RECOGNISED = 1;
const int OVERLOOKED = 2;

formula ready = mission>=1 & mission<=missions & zone=STATION & sighting=NOTHING;
formula silent = report=QUIET | report=MISSED;
formula one_more = min(swept+1, quota);

module uav
  zone : [STATION..4] init STATION;
  swept : [0..quota] init 0;
  sighting : [NOTHING..OVERLOOKED] init NOTHING;

  // The first choice: which sensor next?
  [query1] ready -> (zone'=1);
  [query2] ready -> (zone'=2);
  [query3] ready -> (zone'=3);
  [query4] ready -> (zone'=4);

  // The second: patrol now, or count on the zones still to come?
  [patrol] silent & swept<quota -> (zone'=STATION) & (swept'=one_more);
  [home]   silent & swept+unread>=quota -> (zone'=STATION);

  [search] report=FALSE_ALARM -> (zone'=STATION) & (swept'=one_more);
  [search] report=INTRUDER ->
      recognition   : (zone'=STATION) & (swept'=one_more) & (sighting'=RECOGNISED)
    + 1-recognition : (zone'=STATION) & (swept'=one_more) & (sighting'=OVERLOOKED);
  [debrief] sighting!=NOTHING -> (sighting'=NOTHING);

  [routine] ready -> (swept'=0);
endmodule

module calendar
  mission : [0..missions+1] init 0;

  [buy]     mission=0 -> (mission'=1);
  [routine] mission<=missions -> (mission'=mission+1);
  [rest]    mission>missions -> true;
endmodule

// The flights

const double dollars_per_second = 1000/3600;
const int ground_speed = 15;  // metres per second
const int climb_speed = 5;
const int cruise_altitude = 889;
const double cruise_passes = 0.004279;

// The areas, in square metres.
const int bridge = 375*600;
const int main_office = 500*1100;
const int warehouse = 700*1500;
const int truck_depot = 625*1200;
const int yard_office = 550*1000;
const int yard = 800*700;
const int west_bay = 575*1000;
const int east_bay = 575*2000;
const int airfield_office = 550*500;
const int airfield = 950*1625;

// Metres from the station to the zone's sensor.
formula reach = zone=1 ? 3250 : zone=2 ? 3375 : zone=3 ? 2375 : 3750;

// A sweep covers one of the zone's areas, each as likely as the next. These are the mean size, and
// the mean of the metres from the sensor to the area and from there to the station.
formula surface =
  zone=1 ? (bridge + main_office + warehouse) / 3 :
  zone=2 ? (truck_depot + yard_office + yard) / 3 :
  zone=3 ? (airfield_office + airfield) / 2 :
           (yard + west_bay + east_bay) / 3;
formula transit =
  zone=1 ? (500+3500 + 625+1525 + 575+1250) / 3 :
  zone=2 ? (450+2100 + 425+3150 + 500+3050) / 3 :
  zone=3 ? (450+2000 + 700+2875) / 2 :
           (500+3050 + 1000+4900 + 1500+3350) / 3;

// The routine tasks take turns. Each is metres out, metres on the task, and metres back.
formula turn = mod(mission, 15);
formula routine_metres =
  turn=1  ? 1000 + 1000 :         // points: the main gate
  turn=2  ? 1100 + 1100 :         //         the power generator
  turn=3  ? 2000 + 2875 + 2000 :  // lines:  the highway
  turn=4  ? 1000 + 2000 + 1250 :  //         the runway
  turn=5  ? 3250 + 2050 + 3250 :  //         the stream
  turn=6  ? 3750 + cruise_passes*bridge          + 3500 :
  turn=7  ? 2600 + cruise_passes*main_office     + 1525 :
  turn=8  ? 2750 + cruise_passes*warehouse       + 1250 :
  turn=9  ? 2950 + cruise_passes*truck_depot     + 2100 :
  turn=10 ? 3350 + cruise_passes*yard_office     + 3150 :
  turn=11 ? 3625 + cruise_passes*yard            + 3050 :
  turn=12 ? 4250 + cruise_passes*west_bay        + 4900 :
  turn=13 ? 3125 + cruise_passes*east_bay        + 3350 :
  turn=14 ? 2100 + cruise_passes*airfield_office + 2000 :
            1750 + cruise_passes*airfield        + 2875;

// Seconds for a whole sortie. Only a search for an intruder leaves the cruising altitude.
formula climb = max(cruise_altitude-search_altitude, search_altitude-cruise_altitude);
formula search_time = (reach + search_passes*surface + transit)/ground_speed + 2*climb/climb_speed;
formula patrol_time = (reach + cruise_passes*surface + transit)/ground_speed;
formula home_time = 2*reach/ground_speed;
formula routine_time = routine_metres/ground_speed;

// What the properties ask about

formula price =
  camera_price + 15000*(grade1+1) + 15000*(grade2+1) + 15000*(grade3+1) + 15000*(grade4+1);

rewards "cost"
  [buy]     true : price;
  [search]  true : dollars_per_second*search_time;
  [patrol]  true : dollars_per_second*patrol_time;
  [home]    true : dollars_per_second*home_time;
  [routine] true : dollars_per_second*routine_time;
endrewards

// A budget is counted unit by unit, so it needs a coarse unit.
rewards "minutes"
  [search]  true : ceil(search_time/60);
  [patrol]  true : ceil(patrol_time/60);
  [home]    true : ceil(home_time/60);
  [routine] true : ceil(routine_time/60);
endrewards

rewards "false_alarms"
  [search] report=FALSE_ALARM : 1;
endrewards

label "done" = mission>missions;
label "recognised" = sighting=RECOGNISED;
label "recognition_error" = sighting=OVERLOOKED;
label "missed" = report=MISSED;
label "false_alarm" = report=FALSE_ALARM;
