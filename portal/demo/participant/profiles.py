from portal.demo.frame import Demo
from portal.demo.participant import company
from portal.demo.profiles import DAY, load_vendor_files

ORDER = 11


def fill(demo: Demo) -> None:
    load_vendor_files(demo, company.day_tables(demo.today - DAY)["meters_estimate"])
