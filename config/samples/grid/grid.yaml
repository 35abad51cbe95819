# An invented coast. A line brings cheap power down from the hills to the town, and a DC cable goes on to an isle.
apiVersion: market.walras.dev/v1alpha1
kind: Grid
metadata:
  name: coast
  labels: {market: coast}
spec:
  buses:
    - {name: hills}
    - {name: town}
    - {name: isle}
  lines:
    - {name: hills-town, from: hills, to: town, reactance: 0.1, capacityMW: 150}
  links:
    - {name: cable, from: town, to: isle, capacityMW: 40}
  riskBounds: {overload: 0.01}
