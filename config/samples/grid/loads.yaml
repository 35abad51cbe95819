apiVersion: market.walras.dev/v1alpha1
kind: Load
metadata:
  name: coast-town
  labels: {market: coast}
spec:
  bus: town
  meanMW: [80, 170, 200]
  stdDevMW: [6, 8, 10]
---
apiVersion: market.walras.dev/v1alpha1
kind: Load
metadata:
  name: coast-isle
  labels: {market: coast}
spec:
  bus: isle
  meanMW: [15, 25, 55]
  stdDevMW: [3, 4, 5]
