"""Find episodes of abnormal rhythm, such as ventricular flutter."""
