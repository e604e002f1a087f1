"""Where is one group concentrated, relative to another or to the rest?"""
