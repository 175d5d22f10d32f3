"""Put a block of your own in place of ours: an estimator that ignores queues under a threshold."""

import control as ct
import numpy as np

import hotctrl


def update(t, x, u, params):
    hot_queue, residual_capacity = u
    excess = np.maximum(hot_queue - params["tolerated"], 0)
    return x + params["step"] * (params["k1"] * excess - params["k2"] * residual_capacity)


def my_loop(scenario):
    estimator = ct.nlsys(
        update,
        inputs=["hot_queue", "residual_capacity"],
        states=["vot_estimate"],
        outputs=["vot_estimate"],
        params={"tolerated": 0.5},
        dt=scenario.run.step,
        name="estimator",
    )
    return hotctrl.closed_loop(scenario, swap=[estimator])


if __name__ == "__main__":
    scenario = hotctrl.Scenario()
    print("Final HOT queue:", hotctrl.simulate(scenario, my_loop)["hot_queue"][-1])
    grid = hotctrl.sweep(scenario, vary={"tolerated": [0, 0.5, 1, 2]}, loop=my_loop)
    print(grid.to_frame()[["tolerated", "max_hot_queue", "unused_capacity"]])
