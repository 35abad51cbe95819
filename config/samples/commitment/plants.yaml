# Cheap to run, dear to start, and slow.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: coal
  labels: {market: commitment}
spec:
  capacityMW: 400
  minOutputMW: 160
  initialOutputMW: 260
  ramp: {upMWPerHour: 90, downMWPerHour: 90}
  cost: {polynomial: [1800, 24]}
  riskBounds: {surplus: 0.01}
  commitment:
    startupCosts:
    - {cost: 18000}
    - {afterHours: 12, cost: 30000}
    minUpHours: 8
    minDownHours: 8
  provider: {pool: commitment}
---
# It stopped two hours ago, so it stays off for two more.
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: combined-cycle
  labels: {market: commitment}
spec:
  capacityMW: 250
  minOutputMW: 100
  ramp: {upMWPerHour: 120, downMWPerHour: 120}
  cost: {polynomial: [1100, 38]}
  riskBounds: {surplus: 0.01}
  commitment:
    startupCosts:
    - {cost: 4000}
    - {afterHours: 8, cost: 7000}
    minUpHours: 4
    minDownHours: 4
    startupMW: 130
    initialHours: 2
  provider: {pool: commitment}
---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: gas-turbine
  labels: {market: commitment}
spec:
  capacityMW: 90
  minOutputMW: 30
  cost: {polynomial: [500, 70]}
  riskBounds: {surplus: 0.01}
  commitment:
    startupCosts:
    - {cost: 900}
    minUpHours: 2
  provider: {pool: commitment}
---
apiVersion: market.walras.dev/v1alpha1
kind: Generator
metadata:
  name: diesel
  labels: {market: commitment}
spec:
  capacityMW: 40
  minOutputMW: 10
  cost: {polynomial: [150, 140]}
  riskBounds: {surplus: 0.01}
  commitment:
    startupCosts:
    - {cost: 100}
  provider: {pool: commitment}
---
apiVersion: market.walras.dev/v1alpha1
kind: Battery
metadata:
  name: battery
  labels: {market: commitment}
spec:
  capacityMWh: 80
  finalEnergyMWh: 40
  maxChargeMW: 30
  maxDischargeMW: 30
  chargeEfficiency: 0.92
  dischargeEfficiency: 0.92
  cost: {perMWhDischarged: 5}
  provider: {pool: commitment}
