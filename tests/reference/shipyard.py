"""The shipyard example worked out directly from the case study's tables, with no state space.

Missions are independent, so each risk is a product, and the cost is a sum over missions.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from math import ceil, prod
from statistics import fmean

QUOTA, INTRUSION, CRUISE_PASSES = 2, 0.5, 0.004279
CAMERAS = {  # price, operating altitude, and polynomials for recognition and passes per metre
    480: (15000, 296, (0.951075, -0.00081, -4e-6), (0.0128284, -4.45e-5, 2e-7)),
    720: (30000, 593, (0.9511169, -0.0004051, -1e-6), (0.006428, -1.1e-5)),
    1080: (45000, 889, (0.9505, -0.0003), (0.004279, -5e-6)),
}
GRADES = [  # price, ROC polynomial
    (15000, (0.5346, 0.9213, -0.4676)),
    (30000, (0.8391, 0.3779, -0.2243)),
    (45000, (0.9888, 0.0273, -0.0183)),
]
REACH = [3250, 3375, 2375, 3750]
AREAS = [  # out, back, zones, from the sensor, height, width
    (3750, 3500, [0], 500, 375, 600),
    (2600, 1525, [0], 625, 500, 1100),
    (2750, 1250, [0], 575, 700, 1500),
    (2950, 2100, [1], 450, 625, 1200),
    (3350, 3150, [1], 425, 550, 1000),
    (3625, 3050, [1, 3], 500, 800, 700),
    (4250, 4900, [3], 1000, 575, 1000),
    (3125, 3350, [3], 1500, 575, 2000),
    (2100, 2000, [2], 450, 550, 500),
    (1750, 2875, [2], 700, 950, 1625),
]
ROUTINE = [2000, 2200, 6875, 4250, 8550]
ROUTINE += [out + CRUISE_PASSES * high * wide + back for out, back, _, _, high, wide in AREAS]
ZONES = frozenset(range(4))


def _polynomial(coefficients, x):
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))


def _sweep_seconds(zone, passes):
    return fmean(
        (REACH[zone] + onward + passes * high * wide + back) / 15
        for _, back, zones, onward, high, wide in AREAS
        if zone in zones
    )


def _routine_seconds(mission):
    return ROUTINE[mission % len(ROUTINE)] / 15


@dataclass(frozen=True)
class Design:
    camera: int
    altitude: int
    sensors: tuple  # four pairs of grade and false-positive rate
    missions: int = 20

    @classmethod
    def of(cls, valuation, missions=20):
        """From a valuation of either model."""
        suffixes = [""] * 4 if "grade" in valuation else "1234"
        sensors = tuple((valuation[f"grade{i}"], valuation[f"false_positive{i}"]) for i in suffixes)
        return cls(valuation["camera"], valuation["altitude"], sensors, missions)

    @cached_property
    def recognition(self):
        return _polynomial(CAMERAS[self.camera][2], self.altitude)

    @cached_property
    def true_alarm(self):
        return [INTRUSION * _polynomial(GRADES[grade][1], rate) for grade, rate in self.sensors]

    @cached_property
    def false_alarm(self):
        return [(1 - INTRUSION) * rate for _, rate in self.sensors]

    @cached_property
    def search_seconds(self):
        _, operating, _, passes = CAMERAS[self.camera]
        climb = 2 * abs(889 - operating - self.altitude) / 5
        return [_sweep_seconds(z, _polynomial(passes, self.altitude)) + climb for z in range(4)]

    def ever(self, chances):
        """The probability of at least one event, given its chance at a query of each sensor."""
        return 1 - prod(1 - chance for chance in chances) ** self.missions

    @property
    def recognition_error(self):
        return self.ever(alarm * (1 - self.recognition) for alarm in self.true_alarm)

    @property
    def missed(self):
        return self.ever(INTRUSION - alarm for alarm in self.true_alarm)

    @property
    def false_alarms(self):
        return self.missions * sum(self.false_alarm)

    def price(self):
        return CAMERAS[self.camera][0] + sum(GRADES[grade][0] for grade, _ in self.sensors)

    def cost(self, best=min):
        """The expected cost under the best schedule, or with `max` under the worst."""

        @cache
        def remaining(unread, swept):
            return best((query(zone, unread - {zone}, swept) for zone in unread), default=0)

        def query(zone, unread, swept):
            alarm = self.true_alarm[zone] + self.false_alarm[zone]
            quiet = best(t + remaining(unread, n) for t, n in _quiet_options(zone, unread, swept))
            searched = self.search_seconds[zone] + remaining(unread, swept + 1)
            return alarm * searched + (1 - alarm) * quiet

        routine = sum(map(_routine_seconds, range(self.missions)))
        return self.price() + 5 / 18 * (self.missions * remaining(ZONES, 0) + routine)

    def recognised_within(self, minutes):
        """The best chance. Each sortie counts in whole minutes."""

        def after(seconds, left, *position):
            return chance(left - ceil(seconds / 60), *position)

        @cache
        def chance(left, mission, unread, swept):
            if left < 0 or mission == self.missions:
                return 0
            if not unread:
                return after(_routine_seconds(mission), left, mission + 1, ZONES, 0)
            return max(query(zone, left, mission, unread - {zone}, swept) for zone in unread)

        def query(zone, left, mission, unread, swept):
            options = _quiet_options(zone, unread, swept)
            quiet = max(after(seconds, left, mission, unread, n) for seconds, n in options)
            seconds = self.search_seconds[zone]
            alarm = self.true_alarm[zone] + self.false_alarm[zone]
            success = self.true_alarm[zone] * self.recognition
            in_vain = (alarm - success) * after(seconds, left, mission, unread, swept + 1)
            return success * (seconds <= 60 * left) + in_vain + (1 - alarm) * quiet

        return chance(minutes, 0, ZONES, 0)


@cache
def _quiet_options(zone, unread, swept):
    """Pairs of the sortie's seconds and the number of zones swept after it."""
    patrol = [(_sweep_seconds(zone, CRUISE_PASSES), swept + 1)] * (swept < QUOTA)
    home = [(2 * REACH[zone] / 15, swept)] * (swept + len(unread) >= QUOTA)
    return patrol + home
