JOB = "Größe-水"
MARKUP = "<img src=x onerror=alert(1)> & $x^2$"
FILE = "<b>x.csv"
