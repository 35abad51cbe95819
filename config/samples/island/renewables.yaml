# A subsidy for each MWh makes it bid below zero.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: island-wind
  labels: {market: island}
spec:
  capacityMW: 120
  availableMW: [88, 92, 95, 90, 84, 76, 70, 61, 55, 48, 44, 41, 40, 38, 35, 31, 26, 20, 16, 15, 19, 28, 41, 56]
  cost:
    marginalCost: -8
    deviation: {linear: 6, quadratic: 0.5}
  riskBounds: {surplus: 0.05}
  provider: {pool: island-renewables}
---
# A solar farm, which the market can curtail. Solar on roofs is part of the net load.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: island-solar
  labels: {market: island}
spec:
  capacityMW: 80
  availableMW: [0, 0, 0, 0, 0, 0, 4, 18, 38, 56, 69, 77, 79, 76, 67, 52, 33, 13, 2, 0, 0, 0, 0, 0]
  cost:
    marginalCost: 0
    deviation: {linear: 6, quadratic: 0.5}
  riskBounds: {surplus: 0.05}
  provider: {pool: island-renewables}
