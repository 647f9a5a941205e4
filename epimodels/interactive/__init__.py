"""What happens when a parameter moves?

`explore` puts sliders beside a picture that follows them. A move of a slider gives new values, each
panel turns the values into charts, and the screen turns the charts into a PNG. This is the only folder
that imports ipywidgets. Read it in this order:

    explorer.py             `explore`, which checks its arguments and builds the widget
    widget.py               `Explorer`, which holds the values and redraws when they change
    starts.py               initial values among those values, and the ones that follow them
    data_panel.py           data over the model, and their log-likelihood
    controls.py             one parameter's slider and box, and the slider's range
    arrangement.py          the size of the picture, and where the sliders and buttons stand
    text_area.py            the text under the picture, hidden while it is out of date
    readout.py              what that text says by default
    outbreak_sentences.py   its words for the peak and the final size
    final_size.py           how many have had the disease in the end
    time_unit.py            whether time is in days
    invasion_sentences.py   its words for several strains
    screen.py               charts to frames, over a background that is kept
    axis_limits.py          limits that hold still while the curves move
    png_encoding.py         pixels to a PNG, quickly
    still_picture.py        the picture and its text, as a notebook stores them
    reruns.py               closing the widgets of a cell that is run again
    between_cells.py        a slider waits for the running cell
"""
