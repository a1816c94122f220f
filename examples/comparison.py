"""Compare controllers on a plant of your own, and write a report."""

from controllers import ShortestPathMPC
from mipc_gym import Plant, compare, noise, seasonal_demand
from mipc_gym.plots import write_report

plant = Plant(
    w=seasonal_demand(18, [10, 6], amplitude=0.4),
    A=[[0.98, 0.0], [0.05, 1.0]],  # Item 0 decays, and its stock feeds item 1.
    capacity=[40, 25],
    setup_cost=60,
    holding_cost=1,
    shortage="lost_sales",
    shortage_cost=12,
    noise=noise.Poisson(),
    item_labels=["fresh", "frozen"],
)
controllers = {
    "coordinated": "coordinated",
    "myopic": lambda plant: ShortestPathMPC(plant, lookahead=3),
    "s-S": "s-S",
}
table = compare(plant, controllers, episodes=5)
print(table)
print("myopic less coordinated:", table.difference("myopic", "coordinated"))
write_report(table, "report.html")
