kerf_test(placing USES placing
          TOOLS path-place path-import sample-part scribe-path fitpath optimise zone layer gcode-post)
