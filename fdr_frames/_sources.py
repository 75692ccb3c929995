"""The papers that docstrings and reports cite. Each starts with its authors and year."""

BENJAMINI_BOGOMOLOV = "Benjamini and Bogomolov (2014), on inference in selected families."
BENJAMINI_HOCHBERG = "Benjamini and Hochberg (1995), on the false discovery rate."
BENJAMINI_KRIEGER_YEKUTIELI = (
    "Benjamini, Krieger and Yekutieli (2006), on adaptive step-up procedures."
)
BENJAMINI_YEKUTIELI = "Benjamini and Yekutieli (2001), on the FDR under dependence."
DOHLER = "Döhler, Durand and Roquain (2018), on FDR bounds for discrete tests."
DOHLER_DEPENDENT = "Döhler (2018), on a discrete form of the Benjamini–Yekutieli procedure."
EFRON = "Efron (2004), on the empirical null, as in R's `locfdr`."
GAO_ROQUAIN = (
    "Gao and Roquain (2026), On min-Storey estimators for multiple testing and conformal novelty "
    "detection, arXiv:2603.17984."
)
GOEMAN = "Goeman, Meijer, Krebs and Solari (2019), on closed testing with Simes tests."
HEMERIK = (
    "Hemerik, Solari and Goeman (2024), Flexible control of the median of the false discovery "
    "proportion, Biometrika."
)
HEESEN_JANSSEN = "Heesen and Janssen (2016), on dynamic adaptive multiple tests."
HOCHBERG = "Hochberg (1988), on a sharper Bonferroni procedure."
HOLM = "Holm (1979), on a sequentially rejective test."
HOMMEL = "Hommel (1988), on a stagewise rejective test."
IGNATIADIS_HUBER = "Ignatiadis and Huber (2021), on cross-weighted multiple testing."
KATSEVICH_RAMDAS = "Katsevich and Ramdas (2020), on simultaneous bounds for the FDP."
LIANG_NETTLETON = "Liang and Nettleton (2012), on adaptive and dynamic adaptive procedures."
LIU_XIE = "Liu and Xie (2020), on the Cauchy combination test."
LOVE = "Love, Huber and Anders (2014), on DESeq2."
MACDONALD = "MacDonald, Liang and Janssen (2019), on dynamic adaptive procedures."
MEIJER = "Meijer, Krebs and Goeman (2019), on Hommel's procedure in linear time."
MOSTOW_XIANG = (
    "Mostow and Xiang (2026), Adaptive procedures for boundary FDR control, arXiv:2603.26955."
)
SELLKE = "Sellke, Bayarri and Berger (2001), on the calibration of p-values."
SIDAK = "Šidák (1967), on simultaneous confidence regions."
STEPHENS = "Stephens (2017), on adaptive shrinkage, as in R's `ashr`."
STOREY = "Storey, Taylor and Siegmund (2004), on estimating the share of true nulls."
STRIMMER = "Strimmer (2008), on a unified approach to the FDR, as in R's `fdrtool`."
STOREY_TIBSHIRANI = "Storey and Tibshirani (2003), on q-values, as in R's `qvalue`."
XIANG = (
    "Xiang, Soloff and Fithian (2025), A frequentist local false discovery rate, arXiv:2502.16005."
)
ANDREELLA = "Andreella, Hemerik, Finos, Weeda and Goeman (2023), on shifted Simes templates."
BLANCHARD = "Blanchard, Neuvial and Roquain (2020), on post hoc bounds by permutation."
HEMERIK_2019 = "Hemerik, Solari and Goeman (2019), on permutation bounds for the FDP."
HEMERIK_GOEMAN = "Hemerik and Goeman (2018), on exact testing with random permutations."
WESTFALL_YOUNG = "Westfall and Young (1993), on resampling-based multiple testing."
BENJAMINI_HELLER = "Benjamini and Heller (2008), on screening for partial conjunction hypotheses."
WANG = "Wang, Gui, Su, Sabatti and Owen (2022), on AdaFilter."
