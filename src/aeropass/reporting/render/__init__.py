"""A report drawn for one medium: the terminal, HTML, Plotly or Matplotlib."""
