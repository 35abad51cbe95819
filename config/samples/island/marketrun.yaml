# A spring Sunday on an invented island. Solar on roofs drives the net load below zero at noon, and the wind drops by evening.
apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata:
  name: island
spec:
  providers:
    selector:
      matchLabels: {market: island}
    expected: 8
  startTime: "2026-04-19T00:00:00+01:00"
  stepDuration: 1h
  netLoad:
    meanMW: [262, 241, 228, 222, 225, 240, 258, 244, 186, 112, 46, 4, -12, -3, 38, 118, 226, 338, 422, 468, 455, 407, 346, 292]
    stdDevMW: [5, 5, 5, 5, 5, 6, 7, 9, 12, 15, 17, 18, 18, 18, 17, 15, 13, 12, 11, 11, 10, 9, 8, 7]
    distribution: {type: StudentT, degreesOfFreedom: 6}
  priceLimits: {energyCap: 3000, energyFloor: -40, stdDevCap: 1500}
