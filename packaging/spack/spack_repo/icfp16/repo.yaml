repo:
  namespace: icfp16
  api: v2.0
