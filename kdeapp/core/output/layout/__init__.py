"""From a FigureSpec and a Look to plain shapes on a page.

Everything that the screen and the files must agree on is decided here, once: limits, ticks,
colours, the legend and the place of each part. The renderers only measure text and paint shapes.
"""
