<linker>
  <assembly fullname="OxyPlot">
    <!-- A heat map hashes the properties of its colour axis. Chart.AddColours keeps those. -->
    <type fullname="OxyPlot.PlotElement">
      <attribute fullname="System.Diagnostics.CodeAnalysis.UnconditionalSuppressMessageAttribute" assembly="System.Private.CoreLib">
        <argument>Trimming</argument>
        <argument>IL2072</argument>
      </attribute>
    </type>
    <!-- It finds the properties that a data field or a format names. Our plots name none. -->
    <type fullname="OxyPlot.TypeExtensions">
      <attribute fullname="System.Diagnostics.CodeAnalysis.UnconditionalSuppressMessageAttribute" assembly="System.Private.CoreLib">
        <argument>Trimming</argument>
        <argument>IL2067</argument>
      </attribute>
    </type>
  </assembly>
</linker>
