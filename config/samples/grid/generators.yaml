# The cheapest plant. It could serve the whole load, if the line allowed.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: coast-hydro
  labels: {market: coast}
spec:
  bus: hills
  capacityMW: 300
  cost:
    marginalCost: 10
    deviation: {linear: 1}
  riskBounds: {shortage: 0.01, surplus: 0.01}
---
# Runs once the line is full.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: coast-gas
  labels: {market: coast}
spec:
  bus: town
  capacityMW: 200
  cost:
    marginalCost: 50
    deviation: {linear: 4}
  riskBounds: {shortage: 0.01, surplus: 0.01}
---
# Runs once the cable is full.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: coast-diesel
  labels: {market: coast}
spec:
  bus: isle
  capacityMW: 60
  cost:
    marginalCost: 120
    deviation: {linear: 8}
  riskBounds: {shortage: 0.01, surplus: 0.01}
