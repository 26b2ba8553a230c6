"""Small tools that several backends share. Each file stands alone, so they can be read in any order."""
