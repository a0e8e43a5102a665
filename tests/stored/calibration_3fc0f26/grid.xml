<shakemap_grid>
<event magnitude="6" event_description="Fictional"/>
<grid_field index="1" name="LON" units="dd"/>
<grid_field index="2" name="LAT" units="dd"/>
<grid_field index="3" name="PGA" units="pctg"/>
<grid_field index="4" name="PSA10" units="pctg"/>
<grid_field index="5" name="STDPGA" units="ln(pctg)"/>
<grid_data>
113.9 22.6 40 40 0.5
114.4 22.6 30 30 0.5
113.9 22.2 50 50 0.5
114.4 22.2 40 40 0.5
</grid_data>
</shakemap_grid>
