# An invented system with a peak of 900 MW.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: coal
spec:
  capacityMW: 400
  minOutputMW: 120
  ramp: {upMWPerHour: 80, downMWPerHour: 80}
  cost:
    polynomial: [0, 24, 0.01]
    deviation: {linear: 9, quadratic: 0.2}
  riskBounds: {surplus: 0.01}
  provider: {pool: fleet}
---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: gas
spec:
  capacityMW: 450
  ramp: {upMWPerHour: 250, downMWPerHour: 250}
  cost:
    polynomial: [0, 42, 0.02]
    deviation: {linear: 4, quadratic: 0.1}
  riskBounds: {surplus: 0.01}
  provider: {pool: fleet}
---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: peaker
spec:
  capacityMW: 420
  cost:
    polynomial: [0, 95, 0.05]
    deviation: {linear: 20, quadratic: 0.1}
  riskBounds: {surplus: 0.01}
  provider: {pool: fleet}
---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: wind
spec:
  capacityMW: 250
  availableMW: [190, 200, 205, 200, 190, 170, 150, 125, 100, 85, 70, 60, 55, 55, 60, 65, 70, 80, 90, 110, 130, 150, 170, 180]
  cost:
    marginalCost: 1
    deviation: {linear: 30}
  riskBounds: {surplus: 0.01}
  provider: {pool: fleet}
---
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: battery
spec:
  capacityMWh: 400
  maxChargeMW: 100
  maxDischargeMW: 100
  finalEnergyMWh: 200
  chargeEfficiency: 0.94
  dischargeEfficiency: 0.94
  cost: {quadratic: 0.01, perMWhDischarged: 3}
  riskBounds: {surplus: 0.01}
  provider: {pool: fleet}
