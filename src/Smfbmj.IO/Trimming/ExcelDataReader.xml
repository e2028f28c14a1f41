<linker>
  <assembly fullname="ExcelDataReader">
    <!-- Its log makes a NullLogFactory by reflection. That is a struct, so there is no constructor to lose. -->
    <type fullname="ExcelDataReader.Log.Log">
      <attribute fullname="System.Diagnostics.CodeAnalysis.UnconditionalSuppressMessageAttribute" assembly="System.Private.CoreLib">
        <argument>Trimming</argument>
        <argument>IL2077</argument>
      </attribute>
    </type>
  </assembly>
</linker>
