# California's load on 2012-08-23 (source: California ISO), divided by 20.
apiVersion: market.walras.dev/v1alpha1
kind: MarketRun
metadata:
  name: paper
spec:
  providers:
    selector:
      matchLabels: {market: paper}
    expected: 5
  startTime: "2012-08-23T00:00:00-07:00"
  netLoad:
    meanMW: [1326.05, 1269.95, 1227.5, 1222.75, 1240.8, 1290.4, 1385.7, 1464.35, 1541.75, 1607.25, 1681.55, 1738.7,
      1788.9, 1849.7, 1908.0, 1948.4, 1956.2, 1918.65, 1860.3, 1827.3, 1829.55, 1724.45, 1560.0, 1419.45]
    stdDevGrowthMW: 30
