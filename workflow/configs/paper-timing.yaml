# Time every pair of every matrix five times, as the paper did. Through POT this takes about a day.
timing:
  estimate: false
