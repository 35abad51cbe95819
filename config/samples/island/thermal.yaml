# Never off, slow to move, and unwilling to be pushed below its minimum.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: island-biomass
  labels: {market: island}
spec:
  capacityMW: 90
  minOutputMW: 35
  initialOutputMW: 70
  ramp: {upMWPerHour: 12, downMWPerHour: 15}
  cost:
    polynomial: [420, 31, 0.06]
    deviation: {linear: 9, quadratic: 1.5}
  riskBounds: {shortage: 0.01, surplus: 0.02}
  provider: {pool: island-thermal}
---
# The second gas turbine's first MW are the dearest, so this curve is not convex: the plant bids its convex envelope.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: island-combined-cycle
  labels: {market: island}
spec:
  capacityMW: 220
  minOutputMW: 40
  initialOutputMW: 110
  ramp: {upMWPerHour: 70, downMWPerHour: 70}
  cost:
    points:
    - {mw: 40, costPerHour: 3100}
    - {mw: 110, costPerHour: 7160}
    - {mw: 130, costPerHour: 8560}
    - {mw: 190, costPerHour: 12400}
    - {mw: 220, costPerHour: 15100}
    deviation: {linear: 4, quadratic: 0.3}
  riskBounds: {shortage: 0.01, surplus: 0.02}
  provider: {pool: island-thermal}
---
# With no deviation cost, the expectation of the cubic prices its risk. Half of it is out for repair until noon.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: island-engines
  labels: {market: island}
spec:
  capacityMW: 60
  availableMW: [30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 30, 60, 60, 60, 60, 60, 60, 60, 60, 60, 60, 60, 60]
  cost:
    polynomial: [0, 96, 0.25, 0.004]
  riskBounds: {surplus: 0.05}
  provider: {pool: island-thermal}
---
# The last resort before load is shed.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: island-peaker
  labels: {market: island}
spec:
  capacityMW: 50
  cost:
    marginalCost: 210
    deviation: {linear: 25}
  riskBounds: {shortage: 0.005, surplus: 0.05}
  provider: {pool: island-thermal}
