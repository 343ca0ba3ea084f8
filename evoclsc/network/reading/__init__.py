"""From the document of a network (`evoclsc/network`) to its crisp arrays, or to its faults."""
