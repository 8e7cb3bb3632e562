<PAMDataset>
  <PAMRasterBand band="1">
    <Metadata>
      <MDI key="STATISTICS_MAXIMUM">0.99629664421082</MDI>
      <MDI key="STATISTICS_MEAN">0.49561280761751</MDI>
      <MDI key="STATISTICS_MINIMUM">0</MDI>
      <MDI key="STATISTICS_STDDEV">0.22690840139604</MDI>
      <MDI key="STATISTICS_VALID_PERCENT">38.25</MDI>
    </Metadata>
  </PAMRasterBand>
</PAMDataset>
