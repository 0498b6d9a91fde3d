"""One module for each cached rule, of the rule's name. Its imports decide when the rule reruns."""
