from reliability.analysis.models.entered import EnteredLife, FitSettings
from reliability.analysis.models.stored import FitChange, StoredAnalysis, StoredFit, StoredLives

__all__ = ["EnteredLife", "FitChange", "FitSettings", "StoredAnalysis", "StoredFit", "StoredLives"]
