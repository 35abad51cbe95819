# The cheapest plant, with water enough for the whole day. It alone can follow the forecast's error.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: hydro
  labels: {market: tutorial, fuel: hydro}
spec:
  capacityMW: 200
  cost: {marginalCost: 10}
  riskBounds: {shortage: 0.01}
---
# Runs to the schedule that it was given the day before.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: coal
  labels: {market: tutorial, fuel: coal}
spec:
  capacityMW: 300
  cost: {marginalCost: 45}
  sellsStdDev: false
---
# Dear, and also booked the day before.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: imports
  labels: {market: tutorial, fuel: imports}
spec:
  capacityMW: 200
  cost: {marginalCost: 125}
  sellsStdDev: false
