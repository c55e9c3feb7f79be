"""From a set-up to results. Its folders are the stages: plan, run, score, queue, analyse."""
