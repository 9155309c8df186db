"""`.xlsx` workbooks."""

from morphgpu.io.format import Format

from .writer import write_workbook

XLSX = Format("xlsx", is_workbook=True, output_extensions=(".xlsx",), write_table=write_workbook)
