"""Drive a Pricer from a loop of your own: here, a crude road that moves a minute at a time."""

import numpy as np

import hotctrl

rules = {"update_interval": 3, "min": 0.25, "max": 15, "increment": 0.25}
pricer = hotctrl.Pricer(
    hotctrl.Scenario().replace({"controller.kind": "predictive", "toll": rules})
)
random = np.random.default_rng(0)
hot_queue = gp_queue = 0

for minute in range(3, 61, 3):
    toll, counts = pricer.toll, np.zeros(3)
    for _ in range(3):
        hov, sov = random.poisson([10, 60])
        values_of_time = random.lognormal(np.log(0.5), 0.6, sov)
        willing = values_of_time * (gp_queue - hot_queue) / 30 > toll.price
        paying = 0 if toll.hov_only else willing.sum()
        hot_queue = max(hot_queue + hov + paying - 30, 0)
        gp_queue = max(gp_queue + sov - paying - 30, 0)
        counts += hov, sov, paying

    toll = pricer.update(
        minutes=3,
        hov_count=counts[0],
        sov_count=counts[1],
        # A detector drops out once; the price is then held.
        paying_count=None if minute == 30 else counts[2],
        hot_queue=hot_queue,
        gp_queue=gp_queue,
    )
    print(f"minute {minute:2}: ${toll.price:5.2f}, queues {hot_queue:3} and {gp_queue:3}")

    # After a restart, a loaded pricer carries on exactly.
    pricer.save("pricer.json")
    pricer = hotctrl.Pricer.load("pricer.json")
