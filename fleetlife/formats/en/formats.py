# Forms take only year-first dates, so that day and month cannot be swapped.
DATE_INPUT_FORMATS = ["%Y-%m-%d"]
DATE_FORMAT = "j M Y"
DATETIME_FORMAT = "j M Y, H:i"
FIRST_DAY_OF_WEEK = 1
