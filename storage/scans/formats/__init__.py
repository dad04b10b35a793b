"""One module for each instrument's format. To add a format, add a module with these three names:

FORMAT                  its short id
recognises(sheet)       whether the sheet is in this format, whatever its separator
read(sheet, scan)       adds the sheet's traces to the scan
"""
