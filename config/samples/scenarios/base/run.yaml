apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata:
  name: day-ahead
spec:
  providers:
    expected: 5
  netLoad:
    meanMW: [560, 530, 515, 510, 525, 580, 670, 750, 790, 800, 805, 800, 795, 790, 795, 815, 855, 890, 900, 875, 820, 745, 665, 600]
    stdDevMW: [17, 16, 15, 15, 16, 17, 20, 22, 24, 24, 24, 24, 24, 24, 24, 24, 26, 27, 27, 26, 25, 22, 20, 18]
  priceLimits: {energyCap: 3000, energyFloor: -50}
