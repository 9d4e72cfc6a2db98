"""Can the distances be trusted?"""
