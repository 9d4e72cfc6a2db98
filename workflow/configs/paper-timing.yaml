# Time every pair of every matrix five times, as the paper did. Through POT that is an estimated two days.
timing:
  estimate: false
