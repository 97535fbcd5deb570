"""Why a model behaves as it does: modes, elasticities, responses and comparisons, in numbers, words and figures."""
