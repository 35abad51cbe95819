# Cheap coal in the north is kept from the town in the south by one line. One pod serves both of those buses.
# The providers, the Grid and the Loads have different labels, so no selector can stand in for another.
apiVersion: market.walras.dev/v1alpha1
kind: Grid
metadata:
  name: triangle
  labels: {grid: triangle}
spec:
  buses: [{name: north}, {name: 2}, {name: south}]
  lines:
    - {name: direct, from: north, to: south, reactance: 0.1, capacityMW: 100}
    - {name: upper, from: north, to: 2, reactance: 0.1}
    - {name: lower, from: 2, to: south, reactance: 0.1}
  links:
    - {name: cable, from: north, to: south, capacityMW: 20}
---
apiVersion: market.walras.dev/v1alpha1
kind: Load
metadata:
  name: port
  labels: {demand: triangle}
spec:
  bus: 2
  meanMW: [40, 60, 70, 50]
  stdDevMW: [4, 5, 6, 7]
---
apiVersion: market.walras.dev/v1alpha1
kind: Load
metadata:
  name: town
  labels: {demand: triangle}
spec:
  bus: south
  meanMW: [90, 240, 300, 200]
  stdDevMW: [8, 10, 12, 14]
---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: coal
  labels: {market: triangle}
spec:
  bus: north
  capacityMW: 500
  cost:
    polynomial: [0, 20, 0.01]
    deviation: {quadratic: 1}
  provider: {pool: triangle}
---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: gas
  labels: {market: triangle}
spec:
  bus: south
  capacityMW: 300
  cost:
    polynomial: [0, 90, 0.2]
    deviation: {quadratic: 0.5}
  provider: {pool: triangle}
---
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: store
  labels: {market: triangle}
spec:
  bus: south
  capacityMWh: 60
  initialEnergyMWh: 10
  maxChargeMW: 30
  maxDischargeMW: 30
  cost:
    quadratic: 0.1
    deviation: {quadratic: 0.1}
  provider: {pool: triangle}
---
# It has the costs of the example bidder.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: plant-3
  labels: {market: triangle}
spec:
  bus: 2
  capacityMW: 1500
  cost:
    polynomial: [0, 50, 0.5]
    deviation: {quadratic: 0.5}
---
apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata:
  name: triangle
spec:
  providers:
    selector:
      matchLabels: {market: triangle}
    expected: 4
  grid:
    selector:
      matchLabels: {grid: triangle}
  loads:
    selector:
      matchLabels: {demand: triangle}
    correlation: 0.2
