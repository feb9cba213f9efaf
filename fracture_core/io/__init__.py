"""Readers and writers, one module a format.

What the readers follow, and `tests/io` holds them to:

- LAS: the CWLS standards 1.2 (1990) and 2.0 (2014), and a transcription of 3.0 (2000).
- DLIS: not API RP66 itself, but dlisio's and dliswriter's accounts of version 1, and files from the latter.
- SEG-Y: not the SEG's own text, but the header tables of revisions 2.0 and 2.1 as transcribed in segystream, segpy and
  TGSAI/segy, and files from segyio. Units and coordinates in additional trace headers or text stanzas are not used.
- GeoTIFF: Annex B of the OGC standard, but not the numbered requirements of its clause 7.
- NetCDF: the CF Conventions, sections 2.2, 2.5.1, 4 to 4.2, 5.6 and 8.1.
- ESRI ASCII: ArcMap's help, "Esri ASCII raster format".
- ZMAP+ grids: not Landmark's manual, but GDAL's page "ZMap Plus Grid" and quotations of the informal specification
  that it cites (D. M. Baker, 2011). Limits are nodes, as for xtgeo. Implied decimals divide, where GDAL multiplies.
- OpendTect: its user documentation, and its exporter's source.
- GeoJSON: RFC 7946, sections 3 to 5. CSV: a quotation of RFC 4180, section 2.
- Shapefiles: files from pyshp, and one public file.

No specification was found for the others:

- IRAP and ZMAP+ lines: xtgeo, resqpy, and files from RMS.
- CPS-3 and Petrel points: sample files, Golden Software's "CPS-3 Grid File Description" and ResInsight's examples.
- OpenWorks and Charisma: ResInsight's example, other open-source readers, and one public file of sticks.
- Petrel's tops and well traces: synthetic files only.
"""
