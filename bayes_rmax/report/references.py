"""The works that the methods of a report may cite, by their author and year."""

_CJFAS = "Canadian Journal of Fisheries and Aquatic Sciences"
REFERENCES = {
    "Brooks et al. 2010": "Brooks, E. N., Powers, J. E. and Cortés, E. (2010). Analytical reference points for "
    "age-structured models: application to data-poor fisheries. ICES Journal of Marine Science 67: 165-175.",
    "Charnov et al. 2013": "Charnov, E. L., Gislason, H. and Pope, J. G. (2013). Evolutionary assembly rules for fish "
    "life histories. Fish and Fisheries 14: 213-224.",
    "Chen and Yuan 2006": "Chen, P. and Yuan, W. (2006). Demographic analysis based on the growth parameter of "
    "sharks. Fisheries Research 78: 374-379.",
    "Chen and Watanabe 1989": "Chen, S. and Watanabe, S. (1989). Age dependence of natural mortality coefficient in "
    "fish population dynamics. Nippon Suisan Gakkaishi 55: 205-208.",
    "Cortés 2020": "Cortés, E. (2020). Estimates of vital rates and population dynamics parameters of interest of "
    "blacktip sharks (Carcharhinus limbatus) in the Atlantic Ocean. SEDAR65-AW02. SEDAR, North Charleston, SC.",
    "Curtis and Moore 2013": "Curtis, K. A. and Moore, J. E. (2013). Calculating reference points for anthropogenic "
    "mortality of marine turtles. Aquatic Conservation: Marine and Freshwater Ecosystems 23: 441-459.",
    "Dillingham et al. 2016": "Dillingham, P. W., Moore, J. E., Fletcher, D., Cortés, E., Curtis, K. A., James, K. C. "
    "and Lewison, R. L. (2016). Improved estimation of intrinsic growth r_max for long-lived species: integrating "
    "matrix models and allometry. Ecological Applications 26: 322-333.",
    "Frisk et al. 2001": "Frisk, M. G., Miller, T. J. and Fogarty, M. J. (2001). Estimation and analysis of biological "
    f"parameters in elasmobranch fishes: a comparative life history study. {_CJFAS} 58: 969-981.",
    "Hamel and Cope 2022": "Hamel, O. S. and Cope, J. M. (2022). Development and considerations for application of a "
    "longevity-based prior for the natural mortality rate. Fisheries Research 256: 106477.",
    "Hoeting et al. 1999": "Hoeting, J. A., Madigan, D., Raftery, A. E. and Volinsky, C. T. (1999). Bayesian model "
    "averaging: a tutorial. Statistical Science 14: 382-417.",
    "Jensen 1996": "Jensen, A. L. (1996). Beverton and Holt life history invariants result from optimal trade-off of "
    f"reproduction and survival. {_CJFAS} 53: 820-822.",
    "Lorenzen 1996": "Lorenzen, K. (1996). The relationship between body weight and natural mortality in juvenile and "
    "adult fish: a comparison of natural ecosystems and aquaculture. Journal of Fish Biology 49: 627-647.",
    "Myers et al. 1999": "Myers, R. A., Bowen, K. G. and Barrowman, N. J. (1999). Maximum reproductive rate of fish at "
    f"low population sizes. {_CJFAS} 56: 2404-2419.",
    "Niel and Lebreton 2005": "Niel, C. and Lebreton, J.-D. (2005). Using demographic invariants to detect "
    "overharvested bird populations from incomplete data. Conservation Biology 19: 826-835.",
    "Pardo et al. 2016": "Pardo, S. A., Kindsvater, H. K., Cuevas-Zimbrón, E., Sosa-Nishizaki, O., Pérez-Jiménez, "
    "J. C. and Dulvy, N. K. (2016). Growth, productivity, and relative extinction risk of a data-sparse devil ray. "
    "Scientific Reports 6: 33745.",
    "Peterson and Wroblewski 1984": "Peterson, I. and Wroblewski, J. S. (1984). Mortality rate of fishes in the "
    f"pelagic ecosystem. {_CJFAS} 41: 1117-1120.",
    "Richard and Abraham 2013": "Richard, Y. and Abraham, E. R. (2013). Application of Potential Biological Removal "
    "methods to seabird populations. New Zealand Aquatic Environment and Biodiversity Report 108.",
    "Then et al. 2015": "Then, A. Y., Hoenig, J. M., Hall, N. G. and Hewitt, D. A. (2015). Evaluating the predictive "
    "performance of empirical estimators of natural mortality rate using information on over 200 fish species. ICES "
    "Journal of Marine Science 72: 82-92.",
    "Wade 1998": "Wade, P. R. (1998). Calculating limits to the allowable human-caused mortality of cetaceans and "
    "pinnipeds. Marine Mammal Science 14: 1-37.",
}
