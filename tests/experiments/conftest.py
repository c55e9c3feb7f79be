from tests.brisk import brisk as brisk
